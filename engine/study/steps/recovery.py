"""One row for each session: the fall in heart rate after exercise, and the return of RMSSD."""

import pandas as pd

from engine.physiology.hr_recovery import RECOVERY_COLUMNS, measure_recovery
from engine.study.recordings.session_data import SessionData
from engine.study.steps import Step


def _measure(session: SessionData) -> pd.DataFrame:
    return pd.DataFrame([measure_recovery(session.correction, session.stages, session.settings.recovery)])


STEP = Step(("correction", "recovery"), RECOVERY_COLUMNS, _measure)
