"""Stored results. They can always be computed again, so they need no audit trail and no migrations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from engine.store.database import Database
from engine.store.sql import insert_frame, name_list, quoted

_SQL_TYPES = {float: "DOUBLE", int: "INTEGER", str: "VARCHAR", bool: "BOOLEAN", bytes: "BLOB"}


@dataclass(frozen=True)
class Stamp:
    """What made a step's results. The step's name is also its table's, in the results schema."""

    step: str
    settings_hash: str
    version: str


@dataclass(frozen=True, eq=False)
class StepResult:
    stamp: Stamp
    session_id: int
    revision: int
    rows: pd.DataFrame


def ensure_result_tables(database: Database, tables: Mapping[str, Mapping[str, type]]) -> None:
    """A table whose columns differ from the declared ones is made again, and its results count as stale."""
    stored = dict(
        database.query_tuples(
            """SELECT table_name, list(column_name || ' ' || data_type ORDER BY column_index)
               FROM duckdb_columns() WHERE database_name = current_database() AND schema_name = 'results'
               GROUP BY table_name"""
        )
    )
    for step, columns in tables.items():
        wanted = {name: _SQL_TYPES[kind] for name, kind in {"session_id": int, **columns}.items()}
        if stored.get(step) != [f"{name} {kind}" for name, kind in wanted.items()]:
            definition = ", ".join(f"{quoted(name)} {kind}" for name, kind in wanted.items())
            with database.transaction() as cursor:
                cursor.execute(f"CREATE OR REPLACE TABLE results.{quoted(step)} ({definition})")
                cursor.execute("DELETE FROM results.analyses WHERE step = ?", [step])


def stale_steps(database: Database, stamps: Sequence[Stamp]) -> dict[int, list[str]]:
    """For each session that is not being recorded, the steps whose results are missing or out of date."""
    statement = f"""
        SELECT session_id, list(step)
        FROM (
            SELECT session_id, revision, wanted.*
            FROM sessions, (VALUES {", ".join(["(?, ?, ?)"] * len(stamps))}) wanted(step, settings_hash, version)
            WHERE status <> 'recording'
        ) ANTI JOIN results.analyses USING (session_id, revision, step, settings_hash, version)
        GROUP BY session_id ORDER BY session_id"""
    parameters = [value for stamp in stamps for value in (stamp.step, stamp.settings_hash, stamp.version)]
    return dict(database.query_tuples(statement, parameters))


def save_results(database: Database, results: Sequence[StepResult]) -> None:
    with database.transaction() as cursor:
        for stamp in dict.fromkeys(result.stamp for result in results):
            batch = [result for result in results if result.stamp == stamp]
            session_ids = [result.session_id for result in batch]
            listed = "session_id IN (SELECT unnest(?))"
            cursor.execute(f"DELETE FROM results.{quoted(stamp.step)} WHERE {listed}", [session_ids])
            cursor.execute(
                f"DELETE FROM results.analyses WHERE step = ? AND {listed}", [stamp.step, session_ids]
            )
            frames = [
                result.rows.assign(session_id=result.session_id) for result in batch if len(result.rows)
            ]
            if frames:
                insert_frame(cursor, f"results.{stamp.step}", pd.concat(frames, ignore_index=True))
            made = pd.DataFrame(
                {"session_id": session_ids, "revision": [result.revision for result in batch]}
            )
            insert_frame(cursor, "results.analyses", made.assign(**vars(stamp)))


def read_results(
    database: Database, step: str, *, session_id: int | None = None, columns: Sequence[str] = ()
) -> pd.DataFrame:
    """A step's rows in the order they were saved, with whose they are and what made them, or only ``columns``."""
    everything = "s.participant, s.session_id, s.visit, r.* EXCLUDE (session_id), a.settings_hash, a.version"
    statement = f"""
        SELECT {name_list([f"r.{name}" for name in columns]) or everything}
        FROM results.{quoted(step)} r JOIN sessions s USING (session_id) JOIN results.analyses a USING (session_id)
        WHERE a.step = ? {"" if session_id is None else "AND r.session_id = ?"}
        ORDER BY s.participant, s.visit, s.session_id, r.rowid"""
    return database.query_frame(statement, [step] if session_id is None else [step, int(session_id)])
