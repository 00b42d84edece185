"""A session's chart, the same on its page and in its report."""

import pandas as pd
import plotly.graph_objects as go

from engine.charts.session import session_chart
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.live.run_record import run_events
from engine.study.recordings.session_data import SessionData
from engine.study.recordings.session_view import heart_rate, load_steps


@needs(Permission.READ_CODED)
def timeline_chart(
    study: Study, session: SessionData, *, segments: pd.DataFrame, track: pd.DataFrame
) -> go.Figure:
    return session_chart(
        session.correction,
        heart_rate=heart_rate(session.correction.beats),
        track=track,
        segments=segments,
        load=load_steps(study, session),
        stages=session.stages,
        fatigue=session.settings.fatigue,
        events=run_events(study, session.session_id),
    )
