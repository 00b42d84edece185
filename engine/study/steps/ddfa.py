"""One row for each session that has exercise: its DDFA exponents, condensed for cohort maps."""

import pandas as pd

from engine.physiology.ddfa_maps import condense
from engine.study.recordings.session_data import SessionData
from engine.study.steps import Step
from engine.timeline import exercise_span_s


def _condensed(session: SessionData) -> pd.DataFrame:
    span_s = exercise_span_s(session.stages)
    if span_s is None:
        return pd.DataFrame(columns=["condensed"])
    exponents = session.exponents_between(*span_s)
    return pd.DataFrame({"condensed": [condense(exponents, span_s)]})


STEP = Step(("correction", "ddfa"), {"condensed": bytes}, _condensed)
