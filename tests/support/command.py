"""Running exertlab as a user does, in a process of its own."""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from tests.support.forking import fork, forks_here, run_module

EXERTLAB = [sys.executable, "-m", "engine.cli"]


def exertlab(*arguments, check=True, fresh=False, **options):
    """With ``fresh`` or any option of ``subprocess.run``, in a new interpreter, which is slow to start."""
    words = [*EXERTLAB, *map(str, arguments)]
    if fresh or options or not forks_here():
        done = subprocess.run(words, capture_output=True, encoding="utf-8", **options)
    else:
        done = subprocess.CompletedProcess(words, *_run_forked(arguments))
    assert "Traceback" not in done.stderr, done.stderr
    if check:
        assert done.returncode == 0, done.stderr
    return done


def results(table, study_path):
    return pd.read_csv(io.StringIO(exertlab("results", table, "--study", study_path).stdout))


def _run_forked(arguments):
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        for output in outputs:
            output.touch()
        process = fork(run_module, "engine.cli", arguments, *outputs)
        try:
            process.join()
        finally:
            process.kill()
        return process.exitcode, *(output.read_text(encoding="utf-8") for output in outputs)
