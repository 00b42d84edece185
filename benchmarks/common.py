"""What the benchmarks share: the real recordings, and a fair timer."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path


def real_data() -> Path:
    folder = Path(os.environ.get("EXERTLAB_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        sys.exit(f"No real recordings at {folder}. Set EXERTLAB_TEST_DATA to their folder.")
    return folder


def best_time_s(
    work: Callable[[], object], *, repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The fastest of several runs, which is the one least disturbed by other processes."""
    times_s = []
    for _ in range(repeats):
        started = clock()
        work()
        times_s.append(clock() - started)
    return min(times_s)


def best_cpu_s(work: Callable[[], object], repeats: int) -> float:
    return best_time_s(work, repeats=repeats, clock=time.process_time)


def resident_mb(process: int | str = "self", *, peak: bool = False) -> float:
    """A process's memory now, or at its highest so far. Linux only."""
    fields = dict(line.split(":", 1) for line in Path(f"/proc/{process}/status").read_text().splitlines())
    return int(fields["VmHWM" if peak else "VmRSS"].split()[0]) / 1024
