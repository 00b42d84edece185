"""Time at each heart rate and in each α1 zone. Not in heart-rate zones, which other sessions can move."""

import pandas as pd

from engine.physiology.zone_time import TIME_COLUMNS, time_at_levels
from engine.study.recordings.session_data import SessionData
from engine.study.steps import Step


def _measure(session: SessionData) -> pd.DataFrame:
    settings = session.settings
    return time_at_levels(
        session.correction.beats, session.alpha1_track["alpha1"], settings.window, settings.zones
    )


STEP = Step(("correction", "window", "trust", "zones"), TIME_COLUMNS, _measure)
