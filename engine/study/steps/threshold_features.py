"""One row for each session: what the fitted threshold methods read, or why it is no graded test."""

import math

import pandas as pd

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.thresholds.methods import FITTED_METHODS
from engine.study.recordings.session_data import SessionData
from engine.study.steps import Step

_NUMBERS = {"peak_hr_bpm": float} | {
    column: float for method in FITTED_METHODS.values() for column in method.feature_columns
}


def _features(session: SessionData) -> pd.DataFrame:
    test = session.graded_test
    if isinstance(test, CannotTell):
        return pd.DataFrame([{"reason": test.reason, **dict.fromkeys(_NUMBERS, math.nan)}])
    numbers = {"peak_hr_bpm": test.peak_hr_bpm}
    for method in FITTED_METHODS.values():
        numbers |= method.features(test, session.settings.thresholds)
    return pd.DataFrame([{"reason": None, **numbers}])


STEP = Step(("correction", "thresholds"), {"reason": str, **_NUMBERS}, _features)
