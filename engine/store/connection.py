"""Opening and copying DuckDB files, with its errors put in plain words."""

import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
from duckdb import DuckDBPyConnection

from engine.errors import StudyBusyError, StudyError
from engine.private_files import create_private, keep_private, tighten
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
        if not read_only:
            _create_if_missing(connection, path)
        mode = "READ_ONLY" if read_only else "READ_WRITE"
        connection.execute(f"ATTACH {path_literal(path)} AS {CATALOG} (TYPE duckdb, {mode})")
    except duckdb.Error as error:
        connection.close()
        raise _explain_open_failure(path, str(error)) from None
    if not read_only:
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


def copy_database(
    cursor: DuckDBPyConnection, target: Path, *, when_whole: Callable[[], None] = lambda: None
) -> None:
    """Write a whole, compact copy, or nothing. Copying the open file itself would drop DuckDB's lock.

    It is of one moment, and writers go on meanwhile. ``when_whole`` runs before the copy takes its name.
    """
    partial = partial_path(target)
    alias = quoted(f"copy_{os.urandom(4).hex()}")
    try:
        _create_if_missing(cursor, partial)
        cursor.execute(f"ATTACH {path_literal(partial)} AS {alias} (TYPE duckdb)")
        try:
            keep_private(partial)
            wal_path(partial).touch(0o600)
            cursor.execute("BEGIN")
            cursor.execute(f"COPY FROM DATABASE {CATALOG} TO {alias}")
            cursor.execute("COMMIT")
            # Detaching does this too, but may keep quiet about a full disk.
            cursor.execute(f"CHECKPOINT {alias}")
        finally:
            for statement in ("ROLLBACK", f"DETACH {alias}"):
                with suppress(duckdb.Error):
                    cursor.execute(statement)
        when_whole()
        put_in_place(partial, target)
    finally:
        remove_with_log(partial)


def copy_closed_file(source: Path, target: Path) -> None:
    """Byte for byte, owner-only, and whole or not at all."""
    partial = partial_path(target)
    try:
        partial.touch(0o600)
        with source.open("rb") as reading, partial.open("wb") as writing:
            shutil.copyfileobj(reading, writing)
            writing.flush()
            os.fsync(writing.fileno())
        put_in_place(partial, target)
    finally:
        remove_with_log(partial)


def put_in_place(whole: Path, target: Path) -> None:
    """The log of an earlier file of that name goes first, or DuckDB would replay it into this one."""
    wal_path(target).unlink(missing_ok=True)
    whole.replace(target)
    # So that the new name outlasts a power cut. Windows and some network disks cannot do this.
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def kept_from_others(path: Path) -> Iterator[None]:
    """Take DuckDB's own lock on a file that this process does not have open, or say that it is in use."""
    # Windows itself refuses to replace a file that is open.
    if sys.platform == "win32" or not path.exists():
        yield
        return
    import fcntl

    with path.open("r+b") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise _explain_open_failure(path, "lock") from None
        yield


@contextmanager
def failing_as(message: str) -> Iterator[None]:
    """A fault of the disk or of DuckDB becomes this message, followed by the cause."""
    try:
        yield
    except (OSError, duckdb.Error) as error:
        cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        raise StudyError(f"{message}: {cause}") from error


def partial_path(target: Path, *, suffix: str = ".partial") -> Path:
    """Where a file is built before it takes its name, cleared of what an interrupted attempt left."""
    partial = target.with_name(target.name + suffix)
    remove_with_log(partial)
    return partial


def remove_with_log(path: Path) -> None:
    path.unlink(missing_ok=True)
    wal_path(path).unlink(missing_ok=True)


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
