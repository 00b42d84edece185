"""Checking a whole study, as it stood at one moment, while recording and editing go on."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count, islice
from pathlib import Path

import duckdb

from engine.errors import StudyError
from engine.progress import Progress
from engine.store.checks.chain import chain_problems, detail_problems
from engine.store.checks.raw_data import RawDataCheck
from engine.store.checks.references import reference_problems, table_columns
from engine.store.checksums import RAW_COLUMNS
from engine.store.database import Database
from engine.store.erasure import erased_entries
from engine.store.sql import quoted

_LISTED_PER_CHECK = 100
_DAMAGED = "The study file is damaged or cut short, and cannot be read to its end"
# DuckDB has one kind of error for these and for a file that may not be read.
_SIGNS_OF_DAMAGE = (
    "Corrupt database",
    "Could not read enough bytes",
    "Serialization Error",
    "INTERNAL Error",
)


@dataclass
class Verification:
    """``problems`` is empty if the study is sound. The head is the newest entry of the audit trail."""

    problems: list[str] = field(default_factory=list)
    sessions: int = 0
    being_recorded: int = 0
    files: int = 0
    head_entry: int = 0
    head_hash: str = ""
    # The entry that has the hash that was asked for.
    expected_entry: int | None = None


def verify_database(
    database: Database, *, expect: str | None = None, progress: Progress | None = None
) -> Verification:
    """``expect`` is the hash of a head noted earlier, which a chain that was built again will not hold."""
    found = Verification()
    try:
        with _snapshot(database):
            _read_head(database, found, expect)
            for problems in _checks(database, found, progress):
                found.problems += islice(problems, _LISTED_PER_CHECK)
                if more := sum(1 for _ in problems):
                    found.problems.append(f"There are {more:,} more problems like the one above.")
    except duckdb.OutOfMemoryException:
        raise StudyError("There is too little memory to verify the study. Close other programs.") from None
    except (duckdb.Error, UnicodeDecodeError) as error:
        found.problems.append(f"{_DAMAGED}: {str(error).splitlines()[0]}")
    return found


def verify_path(path: Path, *, expect: str | None = None, progress: Progress | None = None) -> Verification:
    """A file too damaged to open is a problem like any other."""
    try:
        database = Database.open(path, create=False)
    except StudyError as error:
        if any(sign in str(error) for sign in _SIGNS_OF_DAMAGE):
            return Verification([f"{_DAMAGED}: {str(error).splitlines()[0]}"])
        raise
    try:
        return verify_database(database, expect=expect, progress=progress)
    finally:
        database.close()


@contextmanager
def _snapshot(database: Database) -> Iterator[None]:
    """A transaction that only reads, and so keeps no writer waiting."""
    if database.in_transaction:
        yield
        return
    cursor = database.cursor
    cursor.begin()
    try:
        yield
    finally:
        with suppress(duckdb.FatalException):
            try:
                cursor.rollback()
            except duckdb.TransactionException:
                # The transaction went with its file, so the checks saw two different studies.
                raise StudyError("The study was replaced while it was being verified. Try again.") from None


def _read_head(database: Database, found: Verification, expect: str | None) -> None:
    newest = database.cursor.execute("SELECT entry, hash FROM audit ORDER BY entry DESC LIMIT 1").fetchall()
    [(found.head_entry, found.head_hash)] = newest or [(0, "")]
    if expect is None:
        return
    if entry := database.row("audit", hash=expect):
        found.expected_entry = entry["entry"]
    else:
        found.problems.append(
            f"Audit trail: no entry has the hash {expect}. The trail was rewritten or cut back since that was "
            "noted, or this is an older backup or another study."
        )


def _checks(database: Database, found: Verification, progress: Progress | None) -> Iterator[Iterator[str]]:
    """Each must be run to its end before the next is asked for, since they share a cursor."""
    raw = RawDataCheck(database)
    found.sessions, found.being_recorded = len(raw.sessions), len(raw.being_recorded)
    found.files = database.count("files")
    whole_study = [
        chain_problems(database),
        detail_problems(database, erased_entries(database)),
        reference_problems(database),
        raw.rewritten_checksums(),
        raw.file_problems(),
    ]
    steps, total = count(1), len(whole_study) + len(RAW_COLUMNS) * found.sessions + 1

    def advance() -> None:
        done = next(steps)
        # A page is redrawn for each report.
        if progress and (done == total or done % (total // 100 + 1) == 0):
            progress(done, total)

    for problems in whole_study:
        yield problems
        advance()
    for table in RAW_COLUMNS:
        yield raw.row_problems(table, advance)
    _read_every_table(database)
    advance()


def _read_every_table(database: Database) -> None:
    """DuckDB checks each block of the file as it reads it, and raises an error for a damaged one."""
    for table in table_columns(database):
        database.cursor.execute(f"SELECT max(hash(COLUMNS(*))) FROM {quoted(table)}").fetchall()
