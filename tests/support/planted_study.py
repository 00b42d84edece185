"""A small study with something of every kind, and one person's identity typed wherever a user can type."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np

from engine.devices.rider_ecg import ecg_mv
from engine.formats.recording import Channel, Kind, Recording
from engine.formats.source import SourceFile
from engine.models.spec import TrainingSpec
from engine.models.table import TableRecipe
from engine.models.validation import validate
from engine.physiology.questionnaires import Questionnaire
from engine.signals.beats import Beats
from engine.signals.waveform import Lead, Stretch
from engine.study.analysis.updating import analyse_stale
from engine.study.enrolment.consent import record_consent, withdraw_consent
from engine.study.enrolment.forms import save_questionnaire
from engine.study.enrolment.identities import Identity
from engine.study.enrolment.participants import Participant, enrol, exclude
from engine.study.enrolment.questionnaires import save_draft, submit
from engine.study.enrolment.screening import override_check
from engine.study.enrolment.vigilance import save_run
from engine.study.importing.attachments import attach_file
from engine.study.modelling.feature_tables import study_table
from engine.study.modelling.saved_models import save_model
from engine.study.recordings.beat_edits import edit_beat
from engine.study.recordings.ecg import detect_peaks
from engine.study.recordings.peak_edits import remove_peak
from engine.study.recordings.quality import decide_exclusion
from engine.study.recordings.references import Reference, set_reference
from engine.study.recordings.sessions import add_session
from engine.study.review.recovery_review import recovery_review
from engine.study.review.reviews import sign_review
from engine.study.roles import Role
from tests.support.consent import add_consented, consent_form
from tests.support.ecg import peak_times_s
from tests.support.model_tables import graded
from tests.support.recordings import STAGES, ride_intervals, rr_file
from tests.support.vigilance import sent_run

IDENTITY = Identity(name="Zenobia Quillfeather", contact="zq@example.org", birth_date=date(2011, 3, 17))
SECRETS = ("zenobia", "quillfeather", "zq@example.org", "2011-03-17")
PLACES = [
    "guardian",
    "taken-by",
    "answer",
    "draft",
    "override",
    "void",
    "file",
    "warning",
    "device",
    "marker",
    "decision",
    "review",
    "exclusion",
    "withdrawal",
]
RIDE, SIGNALS = 1, 2
PEAKS_S = peak_times_s(40)
SPEC = TrainingSpec(model="logistic")
RECIPE = TableRecipe(target="halves", step_s=60)
REFERENCE = Reference(kind="ventilatory", threshold=1, hr_bpm=130)
FORM = Questionnaire(
    name="check",
    title="Check",
    items=[
        {"key": "ill", "text": "Ill?", "kind": "yes_no", "fails_if": {"answers": [True], "reason": "Ill."}},
        {"key": "remark", "text": "Anything else?", "kind": "text"},
        {"key": "woke", "text": "Woke at", "kind": "time", "required": False},
    ],
)


def planted(place):
    return f"{IDENTITY.name} {IDENTITY.contact} {IDENTITY.birth_date} in-{place}"


def ride(seed):
    return Recording(format="rr-text", kind=Kind.RR, beats=Beats.from_intervals(ride_intervals(seed)))


def plant(study):
    """Each role has a user, whose address is the role's name at example.org."""
    with study.change("add users") as change:
        change.insert("users", *({"email": f"{r}@example.org", "name": r, "roles": [r.value]} for r in Role))
    _people(study)
    _recordings(study)
    scores = validate(graded(), SPEC)
    save_model(study, "From a file", graded(), SPEC, scores)
    save_model(study, "From the study", study_table(study, RECIPE), SPEC, scores)
    analyse_stale(study)
    sign_review(study, recovery_review(study, RIDE), note=planted("review"), name="Clinician")


def _people(study):
    enrol(study, Participant(code="P-01", sex="female", weight_kg=60), IDENTITY)
    record_consent(study, "P-01", consent_form(guardian=planted("guardian"), taken_by=planted("taken-by")))
    save_questionnaire(study, FORM)
    submit(study, "P-01", 1, "check", {"ill": True, "remark": planted("answer"), "woke": "06:30"})
    override_check(study, "P-01", 1, "check", planted("override"))
    # A draft is not checked, so any of its boxes can hold words.
    save_draft(study, "P-01", 2, "check", {"woke": planted("draft")})
    save_run(study, "P-01", 1, "before", sent_run([300], void_reason=planted("void")))
    for code in ("P-02", "P-03", "P-04"):
        add_consented(study, code, age_years=30)
    exclude(study, "P-03", planted("exclusion"))
    withdraw_consent(study, "P-04", planted("withdrawal"))


def _recordings(study):
    source = rr_file(ride_intervals(0), f"{planted('file')}.txt")
    add_session(study, "P-01", replace(ride(0), warnings=(planted("warning"),)), source=source, stages=STAGES)
    time_s = np.arange(0, 721.0)
    vo2 = np.where(time_s <= 540, 600 + 5 * time_s, 1500)
    columns = {"vo2_ml_min": vo2, "vco2_ml_min": vo2 * 1.05, "ve_l_min": vo2 / 40}
    gas = Recording(format="gas", kind=Kind.GAS, channels={k: Channel(time_s, v) for k, v in columns.items()})
    attach_file(study, RIDE, gas, SourceFile(f"gas.{IDENTITY.name}", planted("content").encode()))
    edit_beat(study, RIDE, 10, "reject")
    set_reference(study, RIDE, REFERENCE)

    emg = np.random.default_rng(0).normal(0, 0.1, 20_000).astype(np.float32)
    leads = (
        Lead("ecg", "II", "mV", (Stretch(0, 250, ecg_mv(PEAKS_S)),)),
        Lead("emg", "Thigh", "mV", (Stretch(0, 1000, emg),)),
    )
    signals = replace(ride(1), kind=Kind.ECG, leads=leads, started_at=datetime(2025, 1, 1))
    add_session(study, "P-02", signals, source=SourceFile("signals.edf", b"signals"), stages=STAGES)
    detect_peaks(study, SIGNALS)
    remove_peak(study, SIGNALS, at_s=PEAKS_S[3])
    decide_exclusion(study, SIGNALS, excluded=True, reason=planted("decision"))
    with study.change("record") as change:
        change.update("sessions", {"session_id": RIDE}, {"device": planted("device")})
        for kind in ("note", "alarm", "override"):
            change.insert(
                "markers", {"session_id": RIDE, "time_s": 5, "kind": kind, "note": planted("marker")}
            )
