"""Participants who may be recorded."""

from engine.study.enrolment.consent import ConsentForm, record_consent
from engine.study.enrolment.participants import Participant, add_participant


def consent_form(**changes):
    answers = {"take_part": True, "reuse": True, "incidental_findings": False}
    return ConsentForm(**answers | {"taken_by": "Coordinator", "minor": False} | changes)


def add_consented(study, code="P-01", **details):
    add_participant(study, Participant(code=code, **details))
    record_consent(study, code, consent_form())
