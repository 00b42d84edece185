"""Exporting 1,000 made-up sessions with 8 million beats, against pandas writing the beats table alone."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks import verification
from benchmarks.common import resident_mb
from engine import Study
from engine.study.analysis.updating import analyse_stale
from engine.study.export.delivery import export_folder


def build(path: Path) -> str:
    with patch.multiple(verification, BEATS=8000, NOTES=0):
        size = verification.build(path)
    with Study.open(path) as study:
        analyse_stale(study)
    return size


def export(study: Study) -> None:
    export_folder(study, study.path.with_name("export"))


def pandas_beats(study: Study) -> None:
    beats = study.database.frame("beats")
    beats.to_csv(study.path.with_name("beats.csv"))
    beats.to_parquet(study.path.with_name("beats.parquet"))


def measure(path: Path, work: Callable[[Study], None]) -> tuple[float, float]:
    with Study.open(path) as study:
        started = time.process_time()
        work(study)
        return time.process_time() - started, resident_mb(peak=True)


def main() -> None:
    # A process for each, so that the peak of memory is its own.
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with TemporaryDirectory() as folder, fresh:
        path = Path(folder, "study.duckdb")
        print(fresh.submit(build, path).result(), flush=True)
        own_s, own_mb = fresh.submit(measure, path, export).result()
        size_mb = sum(file.stat().st_size for file in Path(folder, "export").rglob("*")) / 1e6
        print(f"export: {own_s:.0f} s of CPU, peak {own_mb:.0f} MB, {size_mb:.0f} MB written", flush=True)
        peer_s, peer_mb = fresh.submit(measure, path, pandas_beats).result()
    print(f"pandas, beats alone: {peer_s:.0f} s of CPU, peak {peer_mb:.0f} MB")
    print(f"export over pandas: {own_s / peer_s:.1f} times the time, {own_mb / peer_mb:.1f} times the memory")


if __name__ == "__main__":
    main()
