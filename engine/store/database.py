"""An open study file: reading it from any thread, and the transaction that all writing happens in."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar

import duckdb
import pandas as pd
from duckdb import DuckDBPyConnection

from engine.errors import StudyError
from engine.private_files import tighten
from engine.store.connection import connect, new_cursor, partial_path, wal_path
from engine.store.migrations import create_study_file, migrate
from engine.store.packing import unpacked
from engine.store.sql import Row, name_list, quoted, where_clause


class Database:
    """One for each file in a process, since DuckDB allows one writer; each thread gets its own cursor."""

    _open: ClassVar[dict[Path, "Database"]] = {}
    _opening = threading.RLock()

    def __init__(self, path: Path) -> None:
        self.path = path
        self.commits = 0
        self.thread_state = threading.local()
        self._users = 0
        self._broken = False
        self._writing = threading.RLock()
        self._connection = connect(path)
        try:
            migrate(self._connection, path)
        except BaseException as error:
            self._connection.close()
            if isinstance(error, duckdb.Error):
                raise StudyError(f"{path} could not be upgraded, and is unchanged: {error}") from error
            raise

    @classmethod
    def open(cls, path: Path, *, create: bool) -> "Database":
        path = path.expanduser().resolve()
        with cls._opening:
            if path not in cls._open:
                _ensure_file(path, create=create)
                cls._open[path] = cls(path)
            cls._open[path]._users += 1
            return cls._open[path]

    def close(self) -> None:
        """The file is released when its last user closes it."""
        with self._opening:
            self._users -= 1
            if self._users == 0:
                del self._open[self.path]
                with self._writing:
                    self._connection.close()

    @property
    def has_one_user(self) -> bool:
        return self._users == 1

    @property
    def cursor(self) -> DuckDBPyConnection:
        if self._users == 0:
            raise StudyError(f"{self.path} has been closed.")
        if self._broken or getattr(self.thread_state, "connection", None) is not self._connection:
            with self._opening:
                if self._broken:
                    self._connection.close()
                    self._connection, self._broken = connect(self.path), False
                self.thread_state.cursor = new_cursor(self._connection)
                self.thread_state.connection = self._connection
        return self.thread_state.cursor

    @contextmanager
    def transaction(self) -> Iterator[DuckDBPyConnection]:
        """All or nothing, one writer at a time. A transaction begun inside another is part of it."""
        cursor = self.cursor
        if getattr(self.thread_state, "in_transaction", False):
            yield cursor
            return
        with self._writing:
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
                self._broken = isinstance(error, duckdb.FatalException)
                if isinstance(
                    error, duckdb.IOException | duckdb.TransactionException | duckdb.FatalException
                ):
                    raise StudyError(f"{self.path} could not be saved. Is the disk full? {error}") from error
                raise
            finally:
                self.thread_state.in_transaction = False

    @contextmanager
    def replacing_file(self) -> Iterator[Path]:
        """Build a whole study at the path this gives, and it takes the open one's place in one step.

        Nothing can be written meanwhile. If the block fails, the study stays as it was.
        """
        with self._writing:
            successor = partial_path(self.path, suffix=".next")
            try:
                yield successor
                with self._opening:
                    # The next cursor connects again. Closing folds the log into the file that it belongs to.
                    self._broken = True
                    self._connection.close()
                    if self.path.with_name(self.path.name + ".wal").exists():
                        raise StudyError(f"{self.path} is still being read, and is unchanged. Try again.")
                    successor.replace(self.path)
                    self.commits += 1
                    self._connection, self._broken = connect(self.path), False
            finally:
                successor.unlink(missing_ok=True)

    def frame(
        self, table: str, /, *, columns: Sequence[str] = (), order_by: Sequence[str] = (), **where: Any
    ) -> pd.DataFrame:
        """Rows whose columns equal the keyword values; a list means any of them, and None means missing."""
        return self._select(table, columns, order_by, where).df()

    def rows(
        self, table: str, /, *, columns: Sequence[str] = (), order_by: Sequence[str] = (), **where: Any
    ) -> list[Row]:
        """As ``frame``, in plain Python values."""
        result = self._select(table, columns, order_by, where)
        names = [column[0] for column in result.description]
        return [unpacked(table, dict(zip(names, values, strict=True))) for values in result.fetchall()]

    def row(self, table: str, /, **where: Any) -> Row | None:
        return next(iter(self.rows(table, **where)), None)

    def count(self, table: str, /, **where: Any) -> int:
        condition, parameters = where_clause(where)
        return self.cursor.execute(f"SELECT count(*) FROM {quoted(table)}{condition}", parameters).fetchall()[
            0
        ][0]

    def _select(
        self, table: str, columns: Sequence[str], order_by: Sequence[str], where: Row
    ) -> DuckDBPyConnection:
        condition, parameters = where_clause(where)
        order = f" ORDER BY {name_list(order_by)}" if order_by else ""
        statement = f"SELECT {name_list(columns) or '*'} FROM {quoted(table)}{condition}{order}"
        return self.cursor.execute(statement, parameters)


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
