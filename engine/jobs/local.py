"""Worker processes on this computer, from joblib.

Its pool is used without ``joblib.Parallel``, which reads jobs from another thread and holds every answer that
has not been taken yet. The processes are started afresh and not forked, so they hold no file of the parent's.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import Pipe
from queue import Empty
from typing import Any

from engine.errors import ExertlabError
from engine.jobs.pool import Answer, on_one_thread
from engine.logs import keep_identities_out_of_logs

WORKER_ENVIRONMENT = dict.fromkeys(
    # The last keeps a folder where the user stands from being imported in place of a library.
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "PYTHONSAFEPATH",
    ),
    "1",
)
# Enough to keep the workers busy while the parent loads and saves.
_QUEUED_FOR_EACH = 8
_LOWEST_PRIORITY = 19
_WINDOWS_IDLE_PRIORITY = 0x40


@dataclass(frozen=True)
class LocalPool:
    executor: Any
    size: int
    is_recording: Callable[[], bool]

    @property
    def room(self) -> int:
        """A recording, even one that begins midway, gets a core to itself."""
        return max(self.size - 1, 1) if self.is_recording() else self.size * _QUEUED_FOR_EACH

    def submit(self, job: Callable[[], Answer]) -> Callable[[], Answer]:
        return self.executor.submit(_work, job, gently=self.is_recording()).result


@contextmanager
def local_pool(size: int, *, is_recording: Callable[[], bool]) -> Iterator[LocalPool]:
    from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

    lifeline, held_end = Pipe(duplex=False)
    with lifeline, held_end:
        executor = ProcessPoolExecutor(
            size, initializer=_prepare_worker, initargs=(lifeline,), env=WORKER_ENVIRONMENT
        )
        try:
            yield LocalPool(executor, size, is_recording)
        except BrokenProcessPool:
            raise ExertlabError(
                "A worker process was ended from outside, perhaps for lack of memory. "
                "Close other programs and try again."
            ) from None
        finally:
            # Killing its workers, joblib's pool forgets the waiting jobs but not their numbers, and then fails.
            with suppress(Empty):
                while True:
                    executor._work_ids.get_nowait()
            executor.shutdown(kill_workers=True)


def lower_priority() -> None:
    """Of this process, for good."""
    if sys.platform == "win32":
        import ctypes

        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, _WINDOWS_IDLE_PRIORITY)
    else:
        os.nice(_LOWEST_PRIORITY)


def _work(job: Callable[[], Answer], *, gently: bool) -> Answer:
    if gently:
        lower_priority()
    return on_one_thread(job)


def _prepare_worker(lifeline: Any) -> None:
    keep_identities_out_of_logs()
    # Ctrl+C is the parent's to answer, and its stdout may be a table.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):
        os.dup2(2, 1)
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Any) -> None:
    """The pipe closes however the parent ends, even if it is killed."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)
