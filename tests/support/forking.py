"""Processes that start at once, as copies of one that has already imported everything."""

import multiprocessing
import os
import runpy
import sys

import pytest

_CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()


def forks_here():
    """Only in a test: a benchmark or a script gets the real start-up."""
    return _CAN_FORK and "PYTEST_CURRENT_TEST" in os.environ


def fork(target, *arguments):
    """Calls ``target`` in a new process, which has this one's environment and folder."""
    if not _CAN_FORK:
        pytest.skip("this system cannot fork")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.support.preloaded"])
    process = context.Process(target=_call, args=(dict(os.environ), target, arguments))
    process.start()
    return process


def run_module(module, arguments, stdout, stderr=None):
    """As ``python -m module``, with its output added to these files."""
    for descriptor, path in enumerate((stdout, stderr), start=1):
        if path:
            os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), descriptor)
    sys.argv = [module, *map(str, arguments)]
    runpy.run_module(module, run_name="__main__")


def _call(environment, target, arguments):
    os.environ.clear()
    os.environ.update(environment)
    target(*arguments)
