"""One row for each segment: its α1, HRV and data quality."""

import pandas as pd

from engine.physiology.segment_measures import SEGMENT_COLUMNS, measure_segments
from engine.physiology.segments import cut_segments
from engine.study.recordings.session_data import SessionData
from engine.study.steps import Step


def _measure(session: SessionData) -> pd.DataFrame:
    settings = session.settings
    segments = cut_segments(session.stages, session.raw.end_s, settings.segments)
    return measure_segments(
        session.correction, segments, cuts=settings.segments, dfa=settings.segment_dfa, trust=settings.trust
    )


STEP = Step(("correction", "segments", "segment_dfa", "trust"), SEGMENT_COLUMNS, _measure)
