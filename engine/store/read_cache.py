"""Answers kept until a table that they read is written to. Even ``SELECT 1`` costs DuckDB 0.3 ms."""

import pickle
import re
import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Collection
from functools import lru_cache
from operator import length_hint
from typing import TypeVar

T = TypeVar("T")

# Stands for every table, in what a statement writes or an answer depends on.
EVERYTHING = "*"
# A longer table is not even copied to find its size.
_MOST_ROWS = 100_000

_READ = re.compile(r"[\s(]*(SELECT|FROM|WITH(?!.*\b(INSERT|UPDATE|DELETE|MERGE)\b))\b[^;]*$", re.I | re.S)
_WRITE = re.compile(
    r'\s*(?:INSERT (?:OR REPLACE )?INTO|UPDATE|DELETE FROM) (?:"?\w+"?\.)?"?(\w+)"?(?:\s[^;]*)?$', re.I
)


@lru_cache(maxsize=512)
def written_table(statement: str) -> str | None:
    """None for a query. A statement that is not understood is taken to write to everything."""
    if _READ.match(statement):
        return None
    write = _WRITE.match(statement)
    return write[1].lower() if write else EVERYTHING


@lru_cache(maxsize=512)
def words_of(statement: str) -> frozenset[str]:
    """A study has no views, so a query names every table that it reads."""
    return frozenset(re.findall(r"\w+", statement.lower()))


class ReadCache:
    """Answers are held pickled, which gives each caller a copy and each answer a size.

    A table counts as changing from before a write until its transaction has ended. Meanwhile every thread
    asks DuckDB about it, so that each sees what it would see with no cache.
    """

    def __init__(self, *, most_bytes: int = 64_000_000) -> None:
        self.clock = 0
        self._most_bytes = most_bytes
        self._held_bytes = 0
        self._answers: OrderedDict[bytes, tuple[int, bytes]] = OrderedDict()
        self._changing: Counter[str] = Counter()
        self._changed_at: dict[str, int] = {}
        self._lock = threading.Lock()

    def begin_writing(self, table: str) -> None:
        with self._lock:
            self._changing[table] += 1

    def end_writing(self, tables: Collection[str]) -> None:
        with self._lock:
            self.clock += 1
            self._changing -= Counter(tables)
            self._changed_at |= dict.fromkeys(tables, self.clock)
            # Not only out of date: after an erasure, nothing of the person may stay in memory.
            if EVERYTHING in tables:
                self._answers.clear()
                self._held_bytes = 0

    def answer(self, key: bytes, tables: Collection[str], ask: Callable[[], T], *, as_of: int) -> T:
        """``as_of`` is the clock when the caller's transaction began, or now."""
        with self._lock:
            kept = self._answers.get(key)
            if kept and self._unchanged(tables, since=min(kept[0], as_of)):
                self._answers.move_to_end(key)
            else:
                kept = None
        if kept:
            return pickle.loads(kept[1])
        answer = ask()
        if self._unchanged(tables, since=as_of) and length_hint(answer) <= _MOST_ROWS:
            pickled = pickle.dumps(answer, pickle.HIGHEST_PROTOCOL)
            with self._lock:
                if self._unchanged(tables, since=as_of):
                    self._keep(key, as_of, pickled)
        return answer

    def _unchanged(self, tables: Collection[str], *, since: int) -> bool:
        if EVERYTHING in tables:
            return not self._changing and self.clock <= since
        return not any(
            table in self._changing or self._changed_at.get(table, 0) > since
            for table in (*tables, EVERYTHING)
        )

    def _keep(self, key: bytes, as_of: int, pickled: bytes) -> None:
        if len(pickled) > self._most_bytes // 4:
            return
        if key in self._answers:
            self._drop(key)
        self._answers[key] = as_of, pickled
        self._held_bytes += len(key) + len(pickled)
        while self._held_bytes > self._most_bytes:
            self._drop(next(iter(self._answers)))

    def _drop(self, key: bytes) -> None:
        self._held_bytes -= len(key) + len(self._answers.pop(key)[1])
