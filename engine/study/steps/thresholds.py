"""One row for each threshold of each method that needs no references."""

import pandas as pd

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.thresholds.estimate import cannot_tell
from engine.physiology.thresholds.methods import SESSION_METHODS
from engine.study.analysis.threshold_evidence import EVIDENCE_SETTINGS, session_evidence
from engine.study.recordings.session_data import SessionData
from engine.study.steps import Step

_COLUMNS = {
    "method": str,
    "threshold": int,
    "hr_bpm": float,
    "low_bpm": float,
    "high_bpm": float,
    "reason": str,
}


def _estimate(session: SessionData) -> pd.DataFrame:
    evidence = session_evidence(session)
    return pd.DataFrame(
        {"method": name, "threshold": threshold, **vars(estimate)}
        for name, method in SESSION_METHODS.items()
        for threshold, estimate in enumerate(
            cannot_tell(evidence.reason) if isinstance(evidence, CannotTell) else method.estimate(evidence), 1
        )
    )


STEP = Step(EVIDENCE_SETTINGS, _COLUMNS, _estimate)
