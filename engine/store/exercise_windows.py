"""The stored sliding windows that fall in exercise."""

import pandas as pd

from engine.store.database import Database
from engine.timeline import Phase


def exercise_windows(database: Database) -> pd.DataFrame:
    """``session_id``, ``hr_bpm`` and ``alpha1``, in no order. The caller brings the results up to date first."""
    statement = """
        SELECT w.session_id, w.hr_bpm, w.alpha1
        FROM results.alpha1 w SEMI JOIN (SELECT session_id, start_s, end_s FROM stages WHERE phase = ?) s
            ON s.session_id = w.session_id AND s.start_s <= w.time_s AND w.time_s < s.end_s"""
    return database.cursor.execute(statement, [Phase.EXERCISE.value]).df()
