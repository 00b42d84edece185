"""Reading files that are not the open study: a backup that may be anything, and the copies beside a study."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from engine.errors import StudyError
from engine.store.connection import connect, copy_database, failing_as
from engine.store.database import Database
from engine.store.migrations import readable_format
from engine.store.sql import Row, as_rows


@dataclass(frozen=True)
class Forgotten:
    """Who was erased. ``origin``, the salted hash of the first audit entry, is the same in all copies of a study."""

    origin: str | None
    erasures: list[Row]


def copy_backup(backup: Path, target: Path) -> None:
    """Read-only, and through DuckDB, which checks every block on the way."""
    with failing_as(f"{backup} is damaged, or the disk is full"), connect(backup, read_only=True) as source:
        # A view or a macro could read any file on this computer. Exertlab never makes one.
        if source.execute(
            """SELECT 1 FROM duckdb_views() WHERE database_name = current_database() AND NOT internal
               UNION ALL SELECT 1 FROM duckdb_functions() WHERE database_name = current_database()"""
        ).fetchall():
            raise StudyError(f"{backup} is not an Exertlab study: it holds views or macros.")
        readable_format(source, backup)
        copy_database(source, target)


def forgotten_in(database: Database) -> Forgotten:
    return _read_forgotten(database.cursor)


def forgotten_in_files(paths: Sequence[Path]) -> list[Forgotten]:
    """Of those that can be read. One from before the table of erasures has none."""
    found = []
    for path in paths:
        with suppress(StudyError, duckdb.Error):
            if not Database.is_open(path):
                with connect(path, read_only=True) as connection:
                    found.append(_read_forgotten(connection))
    return found


def _read_forgotten(cursor: DuckDBPyConnection) -> Forgotten:
    [(origin,)] = cursor.execute("SELECT any_value(hash) FROM audit WHERE entry = 1").fetchall()
    erasures = as_rows(cursor.execute("SELECT code, erased_by, erased_at FROM erasures ORDER BY erased_at"))
    return Forgotten(origin, erasures)
