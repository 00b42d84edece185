"""The one way to run jobs. A job is a ``functools.partial`` of a module's function, and holds no identity."""

import math
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from engine.jobs.pool import Answer, Pool, on_one_thread


@dataclass(frozen=True, kw_only=True)
class Workers:
    """Where jobs may run. The default is this computer, on as many cores as the work repays."""

    cluster: Pool | None = None
    most_cores: int | None = None
    # A process takes a second or two to import its libraries, so it is started only for this much work.
    least_work_each_s: float = 3.0


THIS_COMPUTER = Workers()


def run_jobs(
    jobs: Iterable[Callable[[], Answer]],
    *,
    count: int,
    workers: Workers = THIS_COMPUTER,
    is_recording: Callable[[], bool] = lambda: False,
) -> Generator[Answer, None, None]:
    """The answers in the jobs' order. Closing the generator ends the work.

    ``jobs`` is read in the caller's thread and only a little ahead, so memory does not grow with ``count``.
    """
    waiting = iter(jobs)
    if workers.cluster:
        yield from _on_pool(waiting, workers.cluster)
        return
    timed, spent_s = 0, 0.0
    for done, job in enumerate(waiting, start=1):
        # CPU time, since more processes do not help a computer that is slow for being busy.
        started_s, modules = time.thread_time(), len(sys.modules)
        answer = on_one_thread(job)
        # A job that imports a library says nothing about the rest.
        if len(sys.modules) == modules:
            timed, spent_s = timed + 1, spent_s + time.thread_time() - started_s
        yield answer
        if timed and (size := _cores_repaid(count - done, spent_s / timed, workers)) > 1:
            from engine.jobs.local import local_pool

            with local_pool(size, is_recording=is_recording) as pool:
                yield from _on_pool(waiting, pool)


def _cores_repaid(left: int, each_s: float, workers: Workers) -> int:
    size = min(left, math.floor(left * each_s / workers.least_work_each_s), workers.most_cores or left)
    if size < 2:
        return 1
    from joblib import cpu_count

    return min(size, cpu_count())


def _on_pool(waiting: Iterator[Callable[[], Answer]], pool: Pool) -> Iterator[Answer]:
    under_way: deque[Callable[[], Answer]] = deque()
    while True:
        under_way.extend(map(pool.submit, islice(waiting, max(pool.room - len(under_way), 0))))
        if not under_way:
            return
        yield under_way.popleft()()
