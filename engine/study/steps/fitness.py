"""One row for each session: what the estimates of VO2max need from its beats and channels."""

import pandas as pd

from engine.study.analysis.fitness_evidence import fitness_evidence
from engine.study.recordings.session_data import SessionData
from engine.study.steps import Step

_COLUMNS: dict[str, type] = {
    "low_hr_bpm": float,
    "high_hr_bpm": float,
    "high_power_w": float,
    "high_borg": float,
    "stages_reason": str,
    "stages_note": str,
    "intercept_ml_min": float,
    "slope_ml_beat": float,
    "highest_hr_bpm": float,
    "line_reason": str,
    "peak_ml_min": float,
    "peak_reason": str,
    "effort_end_s": float,
    "plateau_rise_ml_min": float,
    "peak_rer": float,
    "peak_hr_bpm": float,
}


def _compute(session: SessionData) -> pd.DataFrame:
    found = fitness_evidence(session)
    row: dict[str, object] = dict.fromkeys(_COLUMNS) | {
        "stages_reason": found.readings.reason,
        "stages_note": found.readings.note,
        "intercept_ml_min": found.line.intercept_ml_min,
        "slope_ml_beat": found.line.slope_ml_beat,
        "highest_hr_bpm": found.line.highest_hr_bpm,
        "line_reason": found.line.reason,
        "peak_ml_min": found.peak.vo2_ml_min,
        "peak_reason": found.peak.reason,
        **vars(found.signs),
    }
    if found.readings.stages:
        low, high = found.readings.stages
        row |= {
            "low_hr_bpm": low.mean_hr_bpm,
            "high_hr_bpm": high.mean_hr_bpm,
            "high_power_w": high.stage.power_w,
            "high_borg": high.borg,
        }
    return pd.DataFrame([row])


STEP = Step(("correction", "fitness", "gas"), _COLUMNS, _compute)
