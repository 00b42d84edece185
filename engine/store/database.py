"""An open study file: reading it from any thread, and the transaction that all writing happens in."""

import pickle
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

import duckdb
import pandas as pd
from duckdb import DuckDBPyConnection

from engine.errors import StudyError
from engine.folders import full_path
from engine.private_files import tighten
from engine.store.connection import (
    copy_database,
    failing_as,
    kept_from_others,
    partial_path,
    put_in_place,
    remove_with_log,
    wal_path,
)
from engine.store.cursors import SharedConnection
from engine.store.migrations import create_study_file, migrate
from engine.store.packing import unpacked
from engine.store.read_cache import EVERYTHING, words_of
from engine.store.sql import Row, as_rows, name_list, quoted, where_clause

T = TypeVar("T")
Parameters = Sequence[Any] | Mapping[str, Any]

# Large, and as quick to read again as to keep.
_BULKY_TABLES = {"beats", "samples", "signal_chunks", "audit_details"}
_TABLES_WITH_CONTENT = {"files", "models"}


class Database:
    """One for each file in a process, since DuckDB allows one writer; each thread gets its own cursor."""

    _open: ClassVar[dict[Path, "Database"]] = {}
    _opening = threading.RLock()

    def __init__(self, path: Path) -> None:
        self.path = path
        self.commits = 0
        self.thread_state = threading.local()
        self._users = 0
        # Whoever needs both takes them in this order.
        self._copying = threading.RLock()
        self._writing = threading.RLock()
        self._errands: list[threading.Thread] = []
        self.closing = threading.Event()
        self._shared = SharedConnection(path)
        try:
            migrate(self.cursor, path)
        except BaseException as error:
            self._shared.close()
            if isinstance(error, duckdb.Error):
                raise StudyError(f"{path} could not be upgraded, and is unchanged: {error}") from error
            raise

    @classmethod
    def open(cls, path: Path, *, create: bool) -> "Database":
        # It audits the backups that it makes, for which it needs this module.
        from engine.store.backup_requests import answer_requests

        path = full_path(path)
        with cls._opening:
            if path not in cls._open:
                _ensure_file(path, create=create)
                database = cls._open[path] = cls(path)
                database.run_errand(lambda: answer_requests(database), daemon=True)
            cls._open[path]._users += 1
            return cls._open[path]

    @classmethod
    def is_open(cls, path: Path) -> bool:
        """In this process, under any name. Opening and closing it a second time would drop the lock."""
        with cls._opening:
            return path.exists() and any(held.exists() and held.samefile(path) for held in cls._open)

    def close(self) -> None:
        """The file is released when its last user closes it."""
        with self._opening:
            self._users -= 1
            if self._users == 0:
                del self._open[self.path]
                self.closing.set()
                try:
                    for errand in self._errands:
                        errand.join()
                finally:
                    with self._copying, self._writing:
                        self._shared.close()

    def run_errand(self, work: Callable[[], None], *, daemon: bool = False) -> None:
        """In a thread of its own, which ``close`` waits for. The work must not open or close a study."""
        errand = threading.Thread(target=work, name="exertlab-errand", daemon=daemon)
        errand.start()
        self._errands.append(errand)

    @property
    def has_one_user(self) -> bool:
        return self._users == 1

    @property
    def in_transaction(self) -> bool:
        """Whether this thread is."""
        return getattr(self.thread_state, "in_transaction", False)

    @property
    def cursor(self) -> DuckDBPyConnection:
        return cast(DuckDBPyConnection, self._shared.cursor)

    @contextmanager
    def transaction(self) -> Iterator[DuckDBPyConnection]:
        """All or nothing, one writer at a time. A transaction begun inside another is part of it."""
        if self.in_transaction:
            yield self.cursor
            return
        with self._writing:
            # Only now, since the file may have been replaced during the wait.
            cursor = self.cursor
            try:
                cursor.begin()
                self.thread_state.in_transaction = True
                yield cursor
                cursor.commit()
                # DuckDB starts a new log after each checkpoint, as the umask of an importing program allows.
                tighten(wal_path(self.path))
                self.commits += 1
            except BaseException as error:
                # A failed commit has rolled back already.
                with suppress(duckdb.Error):
                    cursor.rollback()
                # After a failed checkpoint DuckDB refuses everything, until the file is opened again.
                if isinstance(error, duckdb.FatalException):
                    with self._shared.released():
                        pass
                if isinstance(
                    error, duckdb.IOException | duckdb.TransactionException | duckdb.FatalException
                ):
                    raise StudyError(f"{self.path} could not be saved. Is the disk full? {error}") from error
                raise
            finally:
                self.thread_state.in_transaction = False

    def copy_to(self, target: Path, *, when_whole: Callable[[], None] = lambda: None) -> None:
        """``copy_database``, which no replacing of the file can overtake. Not for use inside a transaction."""
        with self._copying, failing_as(f"{self.path.name} could not be copied to {target}"):
            copy_database(self.cursor, target, when_whole=when_whole)

    @contextmanager
    def replacing_file(self) -> Iterator[Path]:
        """Build a whole study at the path this gives, and it takes the open one's place in one step.

        Other threads cannot write or copy meanwhile. They can read, and each query sees the old file or the
        new. If the block fails, the study stays as it was.
        """
        with self._copying, self._writing:
            successor = partial_path(self.path, suffix=".next")
            try:
                yield successor
                # Closing folds the log into the file that it belongs to.
                with (
                    failing_as(f"{self.path} could not be replaced, and is unchanged"),
                    self._shared.released(),
                    kept_from_others(self.path),
                ):
                    if wal_path(self.path).exists() or wal_path(successor).exists():
                        raise StudyError(
                            f"{self.path} could not be saved, and is unchanged. Is the disk full?"
                        )
                    put_in_place(successor, self.path)
                    self.commits += 1
            finally:
                remove_with_log(successor)
                # Take the file back at once. If another process was quicker, the next query says so.
                with suppress(StudyError):
                    self.cursor.execute("SELECT 1")

    def frame(
        self, table: str, /, *, columns: Sequence[str] = (), order_by: Sequence[str] = (), **where: Any
    ) -> pd.DataFrame:
        """Rows whose columns equal the keyword values; a list means any of them, and None means missing."""
        return self._ask(
            _as_frame, *self._select(table, columns, order_by, where), keep=_is_small(table, columns)
        )

    def rows(
        self, table: str, /, *, columns: Sequence[str] = (), order_by: Sequence[str] = (), **where: Any
    ) -> list[Row]:
        """As ``frame``, in plain Python values."""
        rows = self._ask(
            as_rows, *self._select(table, columns, order_by, where), keep=_is_small(table, columns)
        )
        return [unpacked(table, row) for row in rows]

    def row(self, table: str, /, **where: Any) -> Row | None:
        return next(iter(self.rows(table, **where)), None)

    def count(self, table: str, /, **where: Any) -> int:
        condition, parameters = where_clause(where)
        return self.query_tuples(f"SELECT count(*) FROM {quoted(table)}{condition}", parameters)[0][0]

    def query_frame(self, statement: str, parameters: Parameters = ()) -> pd.DataFrame:
        """For the store's own SQL. The answer is kept until a table that it names is written to."""
        return self._ask(_as_frame, statement, parameters)

    def query_tuples(self, statement: str, parameters: Parameters = ()) -> list[tuple[Any, ...]]:
        """As ``query_frame``, in plain Python values."""
        return self._ask(_as_tuples, statement, parameters)

    def remember(self, question: object, work_out: Callable[[], T]) -> T:
        """The answer is kept until anything is written."""
        shared = self._shared
        return shared.cache.answer(pickle.dumps(question), [EVERYTHING], work_out, as_of=shared.cursor.as_of)

    def source(self, table: str) -> str:
        """What a query puts after FROM or JOIN for a table that has free text."""
        return quoted(table)

    def _select(
        self, table: str, columns: Sequence[str], order_by: Sequence[str], where: Row
    ) -> tuple[str, Parameters]:
        condition, parameters = where_clause(where)
        order = f" ORDER BY {name_list(order_by)}" if order_by else ""
        return f"SELECT {name_list(columns) or '*'} FROM {self.source(table)}{condition}{order}", parameters

    def _ask(
        self,
        fetch: Callable[[DuckDBPyConnection], T],
        statement: str,
        parameters: Parameters,
        *,
        keep: bool = True,
    ) -> T:
        def ask() -> T:
            return fetch(self.cursor.execute(statement, parameters))

        if not keep:
            return ask()
        question = pickle.dumps((fetch.__name__, statement, parameters))
        return self._shared.cache.answer(question, words_of(statement), ask, as_of=self._shared.cursor.as_of)


def _is_small(table: str, columns: Sequence[str]) -> bool:
    if table in _TABLES_WITH_CONTENT:
        return bool(columns) and "content" not in columns
    return table not in _BULKY_TABLES


def _as_frame(result: DuckDBPyConnection) -> pd.DataFrame:
    return result.df()


def _as_tuples(result: DuckDBPyConnection) -> list[tuple[Any, ...]]:
    return result.fetchall()


def _ensure_file(path: Path, *, create: bool) -> None:
    if path.is_dir():
        raise StudyError(f"{path} is a folder. A study is one file, such as {path / 'study.duckdb'}.")
    # An empty file is what a "new file" dialogue or mktemp leaves.
    if path.exists() and path.stat().st_size > 0:
        return
    if not create:
        raise StudyError(f"There is no study at {path}. Importing data creates one.")
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        create_study_file(path)
    except (OSError, duckdb.Error) as error:
        raise StudyError(f"A study cannot be created at {path}: {error}") from None
