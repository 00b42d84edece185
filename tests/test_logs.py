"""A planted name goes wrong in every way that reaches a log, and appears in none."""

import os
import subprocess
import sys

NAME = "Quillfeather"
# The name comes from outside, as users' data does: a traceback shows lines of source.
SERVER = """
import asyncio, logging, os, sys, threading, warnings
import duckdb
from streamlit.testing.v1 import AppTest
from streamlit.web import bootstrap
from dashboard import launcher

name = os.environ["PLANTED"]

def fail():
    try:
        duckdb.execute("SELECT ?::INTEGER", [name])
    except duckdb.Error as error:
        error.add_note(name)
        raise KeyError(name) from error

class Dying:
    def __del__(self):
        raise OSError(2, "gone", name)

async def forgotten():
    raise ZeroDivisionError(name)

async def forget():
    asyncio.ensure_future(forgotten())
    await asyncio.sleep(0)

def serve(*_):
    page = AppTest.from_string("import os; float(os.environ['PLANTED'])").run(timeout=60)
    print("In the browser:", [(shown.proto.type, shown.message, shown.stack_trace) for shown in page.exception])
    thread = threading.Thread(target=fail, name=name)
    thread.start()
    thread.join()
    log = logging.getLogger("engine.anything")
    try:
        [].index(name)
    except ValueError:
        log.exception("The recorder failed")
    log.error("Port %s is not available to %s", 8501, name)
    log.error("Row %s", {name: name})
    log.error(f"Could not read {name}")
    warnings.warn(name, FutureWarning)
    Dying()
    asyncio.run(forget())
    raise NotImplementedError(name)

bootstrap.run = serve
launcher._run_streamlit({})
"""
COMMAND = """
import os, sys
from engine.cli.main import app, main

@app.command()
def fail():
    int(os.environ["PLANTED"])

sys.argv = ["exertlab", "fail"]
main()
"""


def output_of(script, tmp_path):
    (path := tmp_path / "script.py").write_text(script)
    done = subprocess.run(
        [sys.executable, path], capture_output=True, encoding="utf-8", env=os.environ | {"PLANTED": NAME}
    )
    assert done.returncode == 1
    return done.stdout + done.stderr


def test_the_server_logs_what_failed_and_where_but_no_name(tmp_path):
    said = output_of(SERVER, tmp_path)
    assert NAME not in said
    expected = [
        "In the browser: [('ValueError'",
        "Uncaught app execution",
        "ConversionException",
        "KeyError",
        "in fail",
        "The recorder failed",
        "Port 8501 is not available",
        "FutureWarning",
        "FileNotFoundError",
        "ZeroDivisionError",
        "NotImplementedError",
    ]
    assert [words for words in expected if words not in said] == [], said


def test_a_command_that_crashes_says_where_but_no_name(tmp_path):
    said = output_of(COMMAND, tmp_path)
    assert NAME not in said
    assert "in fail" in said
    assert "ValueError" in said
