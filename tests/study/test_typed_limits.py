"""Limits on what is typed, sent by a page or asked of a method, each under a cap on memory and time."""

import numpy as np
import pytest

from engine import Study, sliding_alpha1
from engine.formats.detect import read_recording
from engine.formats.sample_clock import SampleClock
from engine.formats.source import SourceFile
from engine.study.administration.erasure import erase_person
from engine.study.administration.lock import lock_study
from engine.study.administration.users import set_roles
from engine.study.enrolment.consent import ConsentForm, withdraw_consent
from engine.study.enrolment.identities import Identity
from engine.study.enrolment.screening import override_check
from engine.study.enrolment.vigilance import MAX_TRIALS, save_run
from engine.study.info import name_study
from engine.study.review.reviews import save_draft, sign_review
from tests.support.capped import refusal_under_caps
from tests.support.consent import consent_form
from tests.support.vigilance import sent_run

# With no file behind it, only a refusal that comes before any reading or writing can pass.
NO_FILE = Study(None, "tester")
LONG = "x" * 5_000_000
CLOCK = SampleClock(firsts=np.array([0]), starts_s=np.array([0.0]), rates_hz=np.array([1000.0]))


def too_many_trials():
    sent = sent_run([300])
    save_run(NO_FILE, "P-01", 1, "before", sent | {"trials": sent["trials"] * (MAX_TRIALS + 1)})


def block_without_end():
    log = b"10:00:00.000 [[1 2] [1 2] [1 2]]\n10:00:00.002 [[" + b"1 " * 100_000
    read_recording(SourceFile("log.txt", log))


CASES = {
    "study name": (lambda: name_study(NO_FILE, LONG), "120 characters"),
    "person's name": (lambda: Identity.from_values({"name": LONG}), "200 characters"),
    "guardian": (
        lambda: ConsentForm.from_values(vars(consent_form()) | {"guardian": LONG}),
        "120 characters",
    ),
    "user's name": (lambda: set_roles(NO_FILE, "a@example.org", ["clinician"], name=LONG), "120 characters"),
    "note": (lambda: save_draft(NO_FILE, 1, LONG), "5,000"),
    "signer": (lambda: sign_review(NO_FILE, None, note="", name=LONG), "100"),
    "withdrawal": (lambda: withdraw_consent(NO_FILE, "P-01", LONG), "200 characters"),
    "override": (lambda: override_check(NO_FILE, "P-01", 1, "pre-test", LONG), "500 characters"),
    "lock": (lambda: lock_study(NO_FILE, LONG), "1,000 characters"),
    "erasure": (lambda: erase_person(NO_FILE, "P-01", reason=LONG), "500 characters"),
    "trials": (too_many_trials, "2000"),
    "gaps": (lambda: CLOCK.stretches("ecg.csv", np.tile([1, np.nan], 10_002)), "limit is 10,000"),
    "block": (block_without_end, "a long part with no times"),
    "windows": (lambda: sliding_alpha1(np.full(2_100_000, 1000.0), step_s=1), "2,000,000 windows"),
}


@pytest.mark.parametrize("name", CASES)
def test_input_past_a_limit_is_refused_in_a_short_message_within_the_caps(name):
    work, said = CASES[name]
    message = refusal_under_caps(work, memory_mb=150, cpu_s=5)
    assert said in message
    assert len(message) < 400
