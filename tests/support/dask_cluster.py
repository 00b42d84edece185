"""A Dask scheduler and workers on loopback, each a process of its own that refuses any other address."""

import asyncio
import os
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path

LOOPBACK = "127.0.0.1"
# The scheduler would otherwise ask a killed worker for its answers for 30 s.
_SOON_GIVING_UP = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "3s"}


class Cluster:
    def __init__(self, stack, folder):
        self._stack, self._folder = stack, folder
        self.scheduler = self._start()
        self.address = self.scheduler.stdout.readline().strip()
        assert self.address.startswith(f"tcp://{LOOPBACK}:")

    def add_workers(self, count):
        workers = [self._start(self.address) for _ in range(count)]
        assert all(worker.stdout.readline().startswith(f"tcp://{LOOPBACK}:") for worker in workers)
        return workers

    def _start(self, *arguments):
        process = subprocess.Popen(
            [sys.executable, "-m", __name__, *arguments],
            cwd=Path(__file__).parents[2],
            env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self._folder)} | _SOON_GIVING_UP,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process


@contextmanager
def running_cluster(folder):
    """With no workers yet."""
    with ExitStack() as stack:
        yield Cluster(stack, folder)


def _loopback_only(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto") and arguments[1][0] != LOOPBACK:
        print(f"Refused: {event} {arguments[1]}", file=sys.stderr)
        os._exit(1)


async def _serve(scheduler=None):
    import distributed

    # A worker would find its own address by connecting a UDP socket to port 80 of the scheduler's host.
    distributed.worker.get_ip = lambda *_: LOOPBACK
    # Dask runs a small HTTP server even with no dashboard, by default on every interface.
    place = {"host": LOOPBACK, "port": 0, "dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    if scheduler:
        node = distributed.Worker(scheduler, nthreads=1, memory_limit=0, **place)
    else:
        node = distributed.Scheduler(**place)
    async with node:
        print(node.address, flush=True)
        await node.finished()


if __name__ == "__main__":
    sys.addaudithook(_loopback_only)
    # It ends with the tests, however they end.
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
    asyncio.run(_serve(*sys.argv[1:]))
