"""The simulated studies that the benchmarks of size share, and a process of its own for each piece of work."""

import argparse
import multiprocessing
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from benchmarks.common import resident_mb
from engine import Study
from engine.study.demo.build import build_demo

SMALL, LARGE = 30, 1000
MOST_MEMORY_MB = 1500
_FILE_NAMES = {SMALL: "demo.duckdb", LARGE: "big.duckdb"}

Answer = TypeVar("Answer")


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="build the studies here once, and reuse them"
    )
    return parser


@contextmanager
def simulated_study(riders: int, keep: Path | None) -> Iterator[Path]:
    """Built and analysed. Its size is printed."""
    with TemporaryDirectory() as scratch:
        path = (keep or Path(scratch)) / _FILE_NAMES[riders]
        path.parent.mkdir(parents=True, exist_ok=True)
        print(f"{_alone(_build, path, riders)}, {path.stat().st_size / 1e6:,.0f} MB\n", flush=True)
        yield path


def cost(path: Path, work: Callable[[Study], object]) -> tuple[float, float]:
    """Seconds of processor time, which other programs disturb less than the clock, and the peak of memory in MB."""
    return _alone(_cost, path, work)


def print_costs(costs: dict[str, tuple[float, float]]) -> None:
    """The first is the peer."""
    peer, (peer_s, _) = next(iter(costs.items()))
    print(f"| Work | CPU (s) | Times “{peer}” | Peak memory (MB) |\n|---|---|---|---|")
    for name, (cpu_s, peak_mb) in costs.items():
        print(f"| {name} | {cpu_s:.2f} | {cpu_s / peer_s:.1f} | {peak_mb:,.0f} |")


def _alone(work: Callable[..., Answer], *arguments: Any) -> Answer:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(work, *arguments).result()


def _build(path: Path, riders: int) -> str:
    with Study.open(path) as study:
        build_demo(study, riders=riders)
        found = study.results("sessions")["participant"].nunique()
        beats, entries = map(study.database.count, ("beats", "audit"))
    if found != riders:
        raise SystemExit(f"{path} holds {found:,} riders, not {riders:,}. Delete it to have it built again.")
    return f"{riders:,} simulated riders, {beats:,} beats, {entries:,} audit entries"


def _cost(path: Path, work: Callable[[Study], object]) -> tuple[float, float]:
    with Study.open(path) as study:
        started = time.process_time()
        work(study)
        return time.process_time() - started, resident_mb(peak=True)
