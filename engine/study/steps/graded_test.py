"""One row for each stage of a graded test: its load, time and heart rate."""

import pandas as pd

from engine.physiology.cannot_tell import CannotTell
from engine.study.recordings.session_data import SessionData
from engine.study.steps import Step


def _curve(session: SessionData) -> pd.DataFrame:
    test = session.graded_test
    return pd.DataFrame() if isinstance(test, CannotTell) else pd.DataFrame(vars(test.curve))


STEP = Step(("correction",), {"unit": str, "load": float, "time_s": float, "hr_bpm": float}, _curve)
