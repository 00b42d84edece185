"""Handing a session to the threshold methods."""

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.thresholds.evidence import Evidence
from engine.study.recordings.session_data import SessionData

EVIDENCE_SETTINGS = ("correction", "window", "trust", "thresholds", "ddfa")


def session_evidence(session: SessionData) -> Evidence | CannotTell:
    test = session.graded_test
    if isinstance(test, CannotTell):
        return test
    settings = session.settings
    return Evidence(
        test=test,
        track=session.alpha1_track,
        window_s=settings.window.window_s,
        settings=settings.thresholds,
        ddfa=settings.ddfa,
        exponents=lambda: session.exponents_between(test.start_s, test.end_s),
    )
