"""The long series of one session or several, in one query each."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.store.database import Database

Columns = dict[str, NDArray[Any]]


def beats_by_session(database: Database, session_ids: Sequence[int]) -> dict[int, Columns]:
    """``time_s``, ``rr_ms`` and ``after_gap`` of each session that has recorded beats."""
    columns = database.cursor.execute(
        f"""SELECT session_id, time_s, rr_ms, after_gap FROM beats WHERE {_among("session_id", session_ids)}
            ORDER BY session_id, beat_index"""
    ).fetchnumpy()
    return dict(_split(columns, "session_id"))


def session_samples(database: Database, session_id: int) -> pd.DataFrame:
    """``channel``, ``time_s`` and ``value``, in order of time."""
    statement = f"{_samples([session_id])} ORDER BY time_s, s.rowid"
    return database.cursor.execute(statement).df().drop(columns="session_id")


def samples_by_session(database: Database, session_ids: Sequence[int]) -> dict[int, dict[str, Columns]]:
    """``time_s`` and ``value``, by channel."""
    statement = f"{_samples(session_ids)} ORDER BY s.session_id, channel, time_s, s.rowid"
    columns = database.cursor.execute(statement).fetchnumpy()
    return {session_id: dict(_split(own, "channel")) for session_id, own in _split(columns, "session_id")}


def with_peaks_or_edits(database: Database, session_ids: Sequence[int]) -> set[int]:
    """The sessions whose beats may be other than those recorded."""
    among = _among("session_id", session_ids)
    statement = f"""SELECT session_id FROM peak_detections WHERE {among}
                    UNION ALL SELECT session_id FROM beat_edits WHERE {among}"""
    return {session_id for (session_id,) in database.cursor.execute(statement).fetchall()}


def _samples(session_ids: Sequence[int]) -> str:
    """On the session clock. Of several files with one channel, the newest gives it."""
    return f"""SELECT s.session_id, channel, time_s + coalesce(offset_s, 0) AS time_s, value
               FROM samples s LEFT JOIN files USING (file_id) WHERE {_among("s.session_id", session_ids)}
               QUALIFY coalesce(file_id, 0) = max(coalesce(file_id, 0)) OVER (PARTITION BY s.session_id, channel)"""


def _among(column: str, session_ids: Sequence[int]) -> str:
    """Written out with its range, so that DuckDB skips the blocks of all other sessions."""
    ids = sorted(map(int, session_ids))
    return f"{column} BETWEEN {ids[0]} AND {ids[-1]} AND {column} IN ({', '.join(map(str, ids))})"


def _split(columns: dict[str, Any], by: str) -> Iterator[tuple[Any, Columns]]:
    """Copies, so that one session does not keep the whole batch in memory."""
    keys = columns.pop(by)
    edges = [0, *np.flatnonzero(keys[1:] != keys[:-1]) + 1, len(keys)] if len(keys) else []
    for first, stop in pairwise(edges):
        yield keys.item(first), {name: values[first:stop].copy() for name, values in columns.items()}
