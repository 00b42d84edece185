"""Opening and copying DuckDB files, with its errors put in plain words."""

import os
import re
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from engine.errors import StudyBusyError, StudyError
from engine.store.sql import path_literal, quoted

# Otherwise DuckDB downloads an extension, or reads a Python variable, for a name it does not know.
_OFFLINE = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
CATALOG = "study"


def connect(path: Path) -> DuckDBPyConnection:
    """Attached under a fixed name: a file called results.duckdb would otherwise clash with that schema."""
    connection = duckdb.connect(config=dict(_OFFLINE))
    try:
        connection.execute(f"ATTACH {path_literal(path)} AS {CATALOG} (TYPE duckdb)")
    except duckdb.Error as error:
        connection.close()
        raise _explain_open_failure(path, str(error)) from None
    connection.execute(f"USE {CATALOG}")
    return connection


def new_cursor(connection: DuckDBPyConnection) -> DuckDBPyConnection:
    return connection.cursor().execute(f"USE {CATALOG}")


def copy_database(cursor: DuckDBPyConnection, target: Path) -> None:
    """Write a whole, compact copy, or nothing. Copying the open file itself would drop DuckDB's lock."""
    partial = partial_path(target)
    alias = quoted(f"copy_{os.urandom(4).hex()}")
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
    partial.with_name(partial.name + ".wal").unlink(missing_ok=True)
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
