"""A cursor for each thread, which goes on working when the study's file is replaced under it."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from engine.errors import StudyError
from engine.store.connection import connect, new_cursor
from engine.store.read_cache import EVERYTHING, ReadCache, written_table

_WHOLE_RESULT = {"description", "df", "fetchall", "fetchnumpy"}
_TRANSACTION_ENDS = {"COMMIT", "ROLLBACK"}


class SharedConnection:
    """Connects when it is next needed. Nothing closes it in the middle of a thread's call."""

    def __init__(self, path: Path) -> None:
        self.cache = ReadCache()
        self._path = path
        self._connection: DuckDBPyConnection | None = None
        self._ended = False
        self._connecting = threading.RLock()
        self._cursors: weakref.WeakSet[ThreadCursor] = weakref.WeakSet()
        self._own = threading.local()

    @property
    def cursor(self) -> "ThreadCursor":
        """A new one after each release, by which a long read can tell that the file may have changed."""
        own = self._own
        if not hasattr(own, "cursor"):
            with self._connecting:
                own.cursor = ThreadCursor(self)
                self._cursors.add(own.cursor)
        return own.cursor

    @contextmanager
    def in_use(self, cursor: "ThreadCursor") -> Iterator[DuckDBPyConnection]:
        # Always in this order, as in ``released``, and never waiting for the first with the second held.
        with self._connecting:
            if self._ended:
                raise StudyError(f"{self._path} has been closed.")
            if cursor.attached is None:
                self._connection = self._connection or connect(self._path)
                cursor.attached = new_cursor(self._connection)
            attached = cursor.attached
            cursor.busy.acquire()
        try:
            yield attached
        finally:
            cursor.busy.release()

    @contextmanager
    def released(self) -> Iterator[None]:
        """Wait for the calls that are running, and close the file. Later calls wait for the block to end."""
        with self._connecting, ExitStack() as waiting:
            self.cache.begin_writing(EVERYTHING)
            waiting.callback(self.cache.end_writing, [EVERYTHING])
            for cursor in list(self._cursors):
                waiting.enter_context(cursor.busy)
                if cursor.attached is not None:
                    cursor.attached.close()
                    cursor.attached = None
            if self._connection is not None:
                self._connection.close()
                self._connection = None
            try:
                yield
            finally:
                self._own = threading.local()

    def close(self) -> None:
        with self.released():
            self._ended = True


class ThreadCursor:
    """Stands in for DuckDB's cursor. A query whose file went before its rows were fetched is asked again.

    Every write passes through ``execute``, which tells the cache.
    """

    def __init__(self, shared: SharedConnection) -> None:
        self.busy = threading.Lock()
        self.attached: DuckDBPyConnection | None = None
        self._shared = shared
        self._asked: tuple[Any, ...] = ()
        self._asked_of: DuckDBPyConnection | None = None
        self._began_at: int | None = None
        self._writing_to: set[str] = set()

    @property
    def as_of(self) -> int:
        """The moment, on the cache's clock, that this thread's queries see."""
        return self._shared.cache.clock if self._began_at is None else self._began_at

    def execute(self, statement: str, *parameters: Any) -> "ThreadCursor":
        cache = self._shared.cache
        if statement == "BEGIN":
            self._began_at = self.as_of
        elif statement not in _TRANSACTION_ENDS:
            table = written_table(statement)
            if table and table not in self._writing_to:
                self._writing_to.add(table)
                cache.begin_writing(table)
        try:
            with self._shared.in_use(self) as cursor:
                self._asked, self._asked_of = (statement, *parameters), cursor
                cursor.execute(statement, *parameters)
        finally:
            if statement in _TRANSACTION_ENDS:
                self._began_at = None
            if self._began_at is None and self._writing_to:
                cache.end_writing(self._writing_to)
                self._writing_to = set()
        return self

    def begin(self) -> None:
        self.execute("BEGIN")

    def commit(self) -> None:
        self.execute("COMMIT")

    def rollback(self) -> None:
        self.execute("ROLLBACK")

    @property
    def description(self) -> Any:
        with self._ready_for("description") as cursor:
            return cursor.description

    def __getattr__(self, name: str) -> Any:
        def call(*arguments: Any, **options: Any) -> Any:
            with self._ready_for(name) as cursor:
                result = getattr(cursor, name)(*arguments, **options)
            return self if result is cursor else result

        return call

    @contextmanager
    def _ready_for(self, name: str) -> Iterator[DuckDBPyConnection]:
        with self._shared.in_use(self) as cursor:
            if cursor is not self._asked_of:
                if name in _WHOLE_RESULT:
                    self._asked_of = cursor.execute(*self._asked)
                elif name.startswith("fetch"):
                    raise StudyError("The study was replaced while it was being read. Try again.")
            yield cursor
