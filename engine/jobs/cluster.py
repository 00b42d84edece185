"""Workers on other computers, through a Dask scheduler."""

import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any
from uuid import uuid4

from engine.errors import ExertlabError, InputError
from engine.jobs.pool import Answer, on_one_thread
from engine.jobs.running import THIS_COMPUTER, Workers
from engine.version import __version__

CONNECT_TIMEOUT_S = 10.0
# Time for a cluster to replace its last worker.
WITHOUT_WORKERS_S = 60.0
_FIRST_LOOK_S = 2.0
_QUEUED_FOR_EACH = 4
# Dask's other schemes, and an empty host, make it look for this computer's public address.
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})")
_TRY_AGAIN = "Run the command again: it goes on where it stopped."


@contextmanager
def workers_at(scheduler: str | None) -> Iterator[Workers]:
    """Those of the Dask scheduler at this address, or with None those of this computer."""
    if scheduler is None:
        yield THIS_COMPUTER
        return
    if not (address := _ADDRESS.fullmatch(scheduler)) or not 0 < int(address[1]) < 2**16:
        raise InputError(
            f"{scheduler!r} is not a scheduler's address. Give tcp://HOST:PORT or tls://HOST:PORT."
        )
    try:
        import dask.config
        import distributed
    except ImportError:
        raise ExertlabError(
            '--scheduler needs Dask. Install Exertlab again with its extra, as "exertlab[dask]".'
        ) from None
    # A large table in a job is meant: data put on a worker beforehand would be lost with that worker.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "2GB"}):
        try:
            client = distributed.Client(scheduler, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, RuntimeError, TypeError):
            raise ExertlabError(
                f"No Dask scheduler answers at {scheduler}. Check the address, that the scheduler is running, "
                "and for tls:// the certificates in Dask's configuration."
            ) from None
        try:
            yield Workers(cluster=_Cluster(client, scheduler))
        finally:
            client.close()


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        with self._plain_errors():
            self._threads = sum(client.nthreads().values())
            # With a function of Python's own, so that a worker without Exertlab can answer too.
            versions = client.run(resolve_name, "engine.version:__version__", on_error="return")
        if not self._threads:
            raise ExertlabError(
                f"The Dask scheduler at {address} has no workers. Start some with: dask worker {address}"
            )
        for version in versions.values():
            _check_version(version, wanted=__version__)

    @property
    def room(self) -> int:
        return self._threads * _QUEUED_FOR_EACH

    def submit(self, job: Callable[[], Answer]) -> Callable[[], Answer]:
        with self._plain_errors():
            future = self._client.submit(partial(_work, job, __version__), key=f"exertlab-{uuid4().hex}")
        return partial(self._wait_for, future)

    def _wait_for(self, future: Any) -> Any:
        """Dask gives a lost worker's jobs to the others, and with none left would wait for ever."""
        last_seen_s, patience_s = time.monotonic(), _FIRST_LOOK_S
        with self._plain_errors():
            while time.monotonic() - last_seen_s < WITHOUT_WORKERS_S:
                with suppress(TimeoutError):
                    return future.result(timeout=patience_s)
                # A timeout also ends the answer's download, which on a slow network needs longer.
                patience_s = min(2 * patience_s, WITHOUT_WORKERS_S)
                if threads := sum(self._client.nthreads().values()):
                    self._threads, last_seen_s = threads, time.monotonic()
        raise ExertlabError(f"The Dask scheduler at {self._address} has lost all its workers. {_TRY_AGAIN}")

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise ExertlabError(
                f"One job ended every Dask worker that tried it, perhaps for lack of memory. {_TRY_AGAIN}"
            ) from None
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise ExertlabError(f"The Dask scheduler at {self._address} was lost. {_TRY_AGAIN}") from None


def _work(job: Callable[[], Answer], version: str) -> Answer:
    # A worker can join after the others were checked.
    _check_version(__version__, wanted=version)
    return on_one_thread(job)


def _check_version(found: object, *, wanted: str) -> None:
    if found != wanted:
        has = f"Exertlab {found}" if isinstance(found, str) else "no Exertlab"
        raise ExertlabError(
            f"A Dask worker has {has}, and this computer has {wanted}. Install {wanted} on every worker."
        )
