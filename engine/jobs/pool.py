"""What other processes are to a run of jobs, wherever they are."""

import sys
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Protocol, TypeVar

Answer = TypeVar("Answer")


class Pool(Protocol):
    @property
    def room(self) -> int:
        """How many jobs may be under way now."""

    def submit(self, job: Callable[[], Answer]) -> Callable[[], Answer]:
        """Start the job. What is returned waits for its answer."""


def on_one_thread(job: Callable[[], Answer]) -> Answer:
    """BLAS sums in another order on more threads, and an answer must not depend on where it was computed."""
    with _thread_pools(len(sys.modules)).limit(limits=1):
        return job()


@lru_cache(maxsize=1)
def _thread_pools(_modules_imported: int) -> Any:
    """Finding them takes milliseconds, and only an import can add one."""
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    return ThreadpoolController()
