"""Handing a session to the threshold methods."""

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.thresholds.evidence import Evidence
from engine.physiology.thresholds.graded_test import GradedTest
from engine.study.recordings.session_data import SessionData

EVIDENCE_SETTINGS = ("correction", "window", "trust", "thresholds", "ddfa")


def session_evidence(session: SessionData) -> Evidence | CannotTell:
    test = GradedTest.from_session(session.correction, session.stages)
    if isinstance(test, CannotTell):
        return test
    settings = session.settings
    return Evidence(
        test=test,
        track=session.alpha1_track,
        window_s=settings.window.window_s,
        settings=settings.thresholds,
        ddfa=settings.ddfa,
    )
