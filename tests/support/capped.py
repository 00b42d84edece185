"""Work in a forked child that has little memory and time left."""

import os
import resource
import sys
import traceback
import warnings
from pathlib import Path

import pytest

from engine.errors import InputError


def refusal_under_caps(work, *, memory_mb, cpu_s):
    """The message of the InputError that ``work`` must raise, using at most this much more than the tests do."""
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a cap on address space")
    reading, writing = os.pipe()
    # Newer Pythons warn of a fork beside threads, none of which the child needs.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child == 0:
        _run(work, writing, memory_mb, cpu_s)
    os.close(writing)
    with os.fdopen(reading, encoding="utf-8") as pipe:
        said = pipe.read()
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status == 0, said or f"ended by signal {-status}, at the cap on memory or time"
    return said


def _run(work, writing, memory_mb, cpu_s):
    status, said = 1, "it was accepted"
    try:
        used_bytes = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        caps = {resource.RLIMIT_AS: used_bytes + memory_mb * 10**6, resource.RLIMIT_CPU: cpu_s}
        for kind, cap in (caps | {resource.RLIMIT_CORE: 0}).items():
            resource.setrlimit(kind, (cap, cap))
        work()
    except InputError as error:
        status, said = 0, str(error)
    except BaseException:
        said = traceback.format_exc()
    finally:
        os.write(writing, said.encode(errors="replace"))
        os._exit(status)
