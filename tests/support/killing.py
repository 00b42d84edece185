"""Killing commands at chosen moments."""

import os
import signal
import tempfile
from pathlib import Path

import duckdb
import pytest

from tests.support.forking import fork, run_module


def start_command(*arguments, output):
    """Runs exertlab with these arguments, with its stdout in the file ``output``."""
    output.write_text("")
    return fork(run_module, "engine.cli", arguments, output)


def command_steps(*arguments):
    """Runs exertlab to its end, and returns its steps in order: each SQL statement, rename and unlink."""
    exit_code, steps = _run_counting(arguments, None)
    assert exit_code == 0, steps[-3:]
    return steps


def kill_at_step(step, *arguments):
    """Runs exertlab, which gets kill -9 just before the step of this index. False if it ended sooner."""
    exit_code, steps = _run_counting(arguments, step)
    assert exit_code in (0, -signal.SIGKILL), steps[-3:]
    return exit_code != 0


def telling_steps(steps, *, spread=3):
    """Indices worth a kill: before and after the last commit and the last two renames, and some evenly spread."""
    renames = [index for index, step in enumerate(steps) if step.startswith("rename")]
    commits = [index for index, step in enumerate(steps) if step.upper() == "COMMIT"]
    chosen = {index + after for index in renames[-2:] + commits[-1:] for after in (0, 1)}
    chosen |= {len(steps) * part // (spread + 1) for part in range(1, spread + 1)}
    return sorted(index for index in chosen if index < len(steps))


def _run_counting(arguments, fatal_step):
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "steps"
        process = fork(_run_until, arguments, fatal_step, log)
        process.join(120)
        if process.is_alive():
            process.kill()
            pytest.fail(f"exertlab {arguments} did not end")
        return process.exitcode, log.read_text().splitlines()


def _run_until(arguments, fatal_step, log):
    taken, lines = [], os.open(log, os.O_WRONLY | os.O_CREAT)

    def step(description):
        if len(taken) == fatal_step:
            os.kill(os.getpid(), signal.SIGKILL)
        taken.append(description)
        os.write(lines, " ".join(description.split())[:300].encode() + b"\n")

    def count(owner, name, describe):
        original = getattr(owner, name)

        def counted(*values, **options):
            step(describe(*values))
            return original(*values, **options)

        setattr(owner, name, counted)

    count(duckdb.DuckDBPyConnection, "execute", lambda _, statement, *rest: str(statement))
    count(duckdb.DuckDBPyConnection, "commit", lambda _: "COMMIT")
    for name in ("replace", "rename"):
        count(os, name, lambda source, target: f"rename to {Path(target).name}")
    count(os, "unlink", lambda path: f"unlink {Path(path).name}")
    run_module("engine.cli", arguments, os.devnull)
