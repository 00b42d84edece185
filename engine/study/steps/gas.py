"""One row for each segment of a session that has gas: its mean oxygen uptake."""

import math

import pandas as pd

from engine.physiology.segments import cut_segments
from engine.study.analysis.fitness_evidence import gas_seconds
from engine.study.recordings.session_data import SessionData
from engine.study.steps import Step

_COLUMNS: dict[str, type] = {
    "label": str,
    "start_s": float,
    "end_s": float,
    "power_w": float,
    "vo2_ml_min": float,
}
# A mean of less would describe another stretch than the segment's.
_LEAST_COVERED = 0.5


def _compute(session: SessionData) -> pd.DataFrame:
    rows = []
    if gas := session.channels.get("vo2_ml_min"):
        measured = gas_seconds(session)["vo2_ml_min"].dropna()
        time_s, vo2_ml_min = measured.index.to_numpy(), measured.to_numpy()
        end_s = session.raw.end_s or float(gas.time_s.max())
        for segment in cut_segments(session.stages, end_s, session.settings.segments):
            own = vo2_ml_min[(time_s >= segment.start_s) & (time_s < segment.end_s)]
            covered = len(own) >= _LEAST_COVERED * (segment.end_s - segment.start_s)
            mean_ml_min = own.mean() if covered and len(own) else math.nan
            rows.append((segment.label, segment.start_s, segment.end_s, segment.power_w, mean_ml_min))
    return pd.DataFrame(rows, columns=list(_COLUMNS))


STEP = Step(("correction", "segments"), _COLUMNS, _compute)
