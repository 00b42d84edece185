"""Opening and copying DuckDB files, with its errors put in plain words."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
from duckdb import DuckDBPyConnection

from engine.errors import StudyBusyError, StudyError
from engine.private_files import create_private, tighten
from engine.store.copies import log_path, remove_with_log
from engine.store.sql import path_literal, quoted

# Otherwise DuckDB downloads an extension, or reads a Python variable, for a name it does not know.
_OFFLINE = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
CATALOG = "study"


def connect(path: Path, *, read_only: bool = False) -> DuckDBPyConnection:
    """Attached under a fixed name: a file called results.duckdb would otherwise clash with that schema."""
    # With no temporary folder, a large query never spills rows to wherever the program was started.
    connection = duckdb.connect(config={**_OFFLINE, "temp_directory": ""})
    try:
        _create_if_missing(connection, path)
        connection.execute(f"ATTACH {path_literal(path)} AS {CATALOG} (TYPE duckdb)")
    except duckdb.Error as error:
        connection.close()
        raise _explain_open_failure(path, str(error)) from None
    tighten(path)
    tighten(wal_path(path))
    connection.execute(f"USE {CATALOG}")
    return connection


def wal_path(path: Path) -> Path:
    return path.with_name(path.name + ".wal")


def _create_if_missing(connection: DuckDBPyConnection, path: Path) -> None:
    """DuckDB would create it as the umask allows, and does not take an empty file."""
    if path.exists():
        return
    with TemporaryDirectory() as folder:
        blank, alias = Path(folder, "blank"), quoted(f"blank_{os.urandom(4).hex()}")
        connection.execute(f"ATTACH {path_literal(blank)} AS {alias} (TYPE duckdb); DETACH {alias}")
        # If it cannot be written, attaching it says why.
        with suppress(OSError):
            create_private(path, blank.read_bytes())


def new_cursor(connection: DuckDBPyConnection) -> DuckDBPyConnection:
    return connection.cursor().execute(f"USE {CATALOG}")


def copy_database(cursor: DuckDBPyConnection, target: Path) -> None:
    """Write a whole, compact copy, or nothing. Copying the open file itself would drop DuckDB's lock."""
    partial = partial_path(target)
    alias = quoted(f"copy_{os.urandom(4).hex()}")
    _create_if_missing(cursor, partial)
    cursor.execute(f"ATTACH {path_literal(partial)} AS {alias} (TYPE duckdb)")
    try:
        keep_private(partial)
        cursor.execute(f"COPY FROM DATABASE {CATALOG} TO {alias}")
    finally:
        cursor.execute(f"DETACH {alias}")
    partial.replace(target)


def partial_path(target: Path, *, suffix: str = ".partial") -> Path:
    """Where a file is built before it takes its name, cleared of what an interrupted attempt left."""
    partial = target.with_name(target.name + suffix)
    partial.unlink(missing_ok=True)
    wal_path(partial).unlink(missing_ok=True)
    return partial


def keep_private(path: Path) -> None:
    path.chmod(0o600)


def _explain_open_failure(path: Path, message: str) -> StudyError:
    if "lock" in message.replace(str(path), "").lower().split() or "already open" in message:
        holder = re.search(r"PID (\d+)", message)
        who = f"process {holder[1]}" if holder else "another program"
        return StudyBusyError(
            f"{path} is in use by {who}, most likely an Exertlab dashboard or recording. "
            "Work in that dashboard, or stop it (Ctrl+C in its terminal) and try again."
        )
    if "not a valid DuckDB" in message:
        return StudyError(f"{path} is not an Exertlab study.")
    return StudyError(f"{path} cannot be opened: {message.splitlines()[0]}")
