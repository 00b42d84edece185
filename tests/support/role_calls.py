"""How to call each operation on the planted study.

An argument is found by its name, in the operation's own entry or else in ``ARGUMENTS``. A function there is
called with the owner's handle to make the value.
"""

from datetime import date
from pathlib import Path
from tempfile import mkdtemp

from engine.devices.replay import ReplayLink
from engine.formats.actes import ActesRider
from engine.formats.reference_table import read_reference_table
from engine.formats.roster import read_roster
from engine.formats.source import SourceFile
from engine.physiology.ddfa_maps import Axis
from engine.physiology.protocols import Protocol, RiderFacts
from engine.reports.document import Report
from engine.study.administration.audit_trail import TrailSearch
from engine.study.administration.backups import back_up, backup_content
from engine.study.administration.lock import lock_study
from engine.study.analysis.agreement import Quantity, reference_pairs
from engine.study.analysis.results import alpha1_table, segments_table
from engine.study.analysis.thresholds import thresholds_table
from engine.study.enrolment import participants
from engine.study.enrolment.forms import QUESTIONNAIRES
from engine.study.enrolment.handover import Screen, Task
from engine.study.enrolment.participants import Participant
from engine.study.enrolment.visit_steps import Step, visit_progress
from engine.study.export.plan import plan_export
from engine.study.importing.batch import BatchImport, preview_file
from engine.study.importing.imports import Imported, plan_import
from engine.study.live import recording
from engine.study.live.protocols import PROTOCOLS
from engine.study.live.sink import mark_interrupted
from engine.study.modelling import saved_models
from engine.study.modelling.training_job import TrainingRequest
from engine.study.recordings import gas, session_data
from engine.study.recordings.beat_edits import list_edits
from engine.study.recordings.ecg import ecg_signals
from engine.study.recordings.references import ReferenceKind
from engine.study.recordings.session_view import Preset
from engine.study.review.recovery import recovery_table
from engine.study.review.recovery_review import recovery_review
from engine.study.settings import AnalysisSettings
from engine.timeline import RpeScale
from tests.support.consent import consent_form
from tests.support.model_tables import graded
from tests.support.planted_study import FORM, IDENTITY, PEAKS_S, RECIPE, REFERENCE, RIDE, SIGNALS, SPEC, ride
from tests.support.recordings import STAGES, ride_intervals, rr_file
from tests.support.vigilance import sent_run

_SOURCE = rr_file(ride_intervals(5))
_NEW = Participant(code="P-09")
_PLANNED = plan_import(_SOURCE, ride(5), _NEW)
_RIDER = ActesRider(
    code="ACTES-01",
    age_years=15,
    weight_kg=50,
    height_cm=170,
    sport="kayak",
    vt1_power_w=100,
    vt2_power_w=200,
    recording=ride(5),
    source=_SOURCE,
)
_PROTOCOL = Protocol(
    name="sit", title="Sit", steps=[{"phase": "rest", "instruction": "Sit.", "duration_s": 600}]
)
_PLAN = recording.RunPlan(participant="P-02", protocol=_PROTOCOL, rider=RiderFacts())
_TASK = Task(vigilance=False, name="check")


def _links(_):
    return [ReplayLink(ride(5).beats)]


def _connect(owner):
    return recording.connect(owner, _links(owner))


def _start(owner):
    recorder = _connect(owner)
    recording.start_test(owner, _PLAN)
    return recorder


def _crash(owner):
    _start(owner)
    recording.shut_down()


def _reconnect(owner):
    _crash(owner)
    mark_interrupted(owner, 3)
    _connect(owner)


def _new_folder(owner):
    return Path(mkdtemp(dir=owner.path.parent))


def _screen(_):
    screen = Screen()
    screen.set_pin("1234", repeated="1234")
    return screen


ARGUMENTS = {
    "action": "reject",
    "answers": {"ill": False, "remark": "None", "woke": "07:00"},
    "after": RIDE,
    "at_s": PEAKS_S[9],
    "axis": Axis.HR,
    "backup": lambda owner: back_up(owner, _new_folder(owner) / "backup.duckdb"),
    "based_on": 1,
    "beat_index": 20,
    "body": "I agree.",
    "calibration_id": RIDE,
    "code": "P-01",
    "codes": ["P-01"],
    "content": lambda owner: saved_models.export_model(owner, 1),
    "correction": lambda owner: session_data.load_session(owner, RIDE).correction,
    "day": date(2025, 1, 1),
    "definition": FORM.model_copy(update={"title": "Second check"}),
    "digest": "0",
    "ecg": False,
    "edit": lambda owner: list_edits(owner, RIDE)[0],
    "edit_id": 1,
    "email": "clinician@example.org",
    "end_s": 10,
    "excluded": True,
    "exhausted": True,
    "file_id": 2,
    "files": lambda _: [preview_file(_SOURCE, AnalysisSettings())],
    "folder": _new_folder,
    "form": FORM.model_copy(update={"name": "other"}),
    "from_ecg": True,
    "from_s": PEAKS_S[9],
    "given": Participant(code="P-01"),
    "hr_limit_bpm": None,
    "identity": IDENTITY,
    "imported": lambda owner: [Imported.from_session(owner, RIDE, name="ride.txt")],
    "kind": ReferenceKind.VENTILATORY,
    "lead": 0,
    "links": _links,
    "marks_s": {1: 300.0},
    "model": lambda owner: saved_models.find_model(owner, 2),
    "model_id": 1,
    "moment": "before",
    "name": "check",
    "names": ["check"],
    "near_s": PEAKS_S[3],
    "new": [REFERENCE],
    "note": "Fine.",
    "numbered": {},
    "offset_s": 5,
    "oldest_years": 60,
    "pairs": lambda owner: reference_pairs(thresholds_table(owner), Quantity.HEART_RATE),
    "participant": _NEW,
    "plan": _PLAN,
    "planned": _PLANNED,
    "preset": Preset.WINDOW,
    "progress": lambda owner: visit_progress(owner, "P-01", 1),
    "protocol": _PROTOCOL,
    "ratings": {1: 5},
    "reason": "A reason.",
    "recipe": RECIPE,
    "recording": ride(5),
    "recovery": lambda owner: recovery_review(owner, RIDE),
    "replacing": STAGES,
    "report": Report("Empty", [], []),
    "request": TrainingRequest(data=RECIPE, spec=SPEC),
    "rider": _RIDER,
    "riders": [_RIDER],
    "roles": ["researcher"],
    "room_c": 20,
    "roster": lambda _: read_roster(SourceFile("roster.csv", b"code,name\nP-09,Someone Else\n")),
    "rows": lambda _: read_reference_table(SourceFile("vt.csv", b"participant,vt2_hr_bpm\nP-01,150\n")),
    "scale": RpeScale("cr10"),
    "search": TrailSearch(),
    "seen": lambda owner: recovery_review(owner, RIDE),
    "sent": sent_run([300, 320], token="second"),
    "session": lambda owner: session_data.load_session(owner, RIDE),
    "segments": lambda owner: segments_table(owner, session_id=RIDE),
    "track": lambda owner: alpha1_table(owner, session_id=RIDE),
    "session_id": RIDE,
    "session_ids": [RIDE],
    "settings": AnalysisSettings(),
    "sign_in_key": "1",
    "signal": lambda owner: ecg_signals(owner, SIGNALS)[0],
    "signal_id": 2,
    "source": _SOURCE,
    "spec": SPEC,
    "stages": STAGES,
    "start_s": 0,
    "started_unix_s": 0,
    "status": "completed",
    "step": Step.PRE_TEST,
    "strap": None,
    "table": graded(),
    "target": "halves",
    "task": _TASK,
    "tasks": [_TASK],
    "test": lambda owner: gas.load_gas_test(owner, RIDE),
    "threshold": 1,
    "to_s": PEAKS_S[9] + 0.01,
    "trainer": None,
    "traits": None,
    "validation": lambda owner: saved_models.load_validation(owner, 1),
    "verified": True,
    "version": 1,
    "view": lambda owner: _start(owner).view(),
    "visit": 1,
    "window_s": (0, 10),
    "youngest_years": 10,
}

# By module, or by operation. "self" is the object whose method it is, and "before" prepares the study.
OWN_ARGUMENTS = {
    **{
        f"recordings.{module}": {"session_id": SIGNALS}
        for module in ("ecg", "ecg_review", "emg", "peaks", "peak_edits")
    },
    "analysis.updating": {"step": "quality"},
    "importing.attachments.shift_file": {"expected": 0},
    "administration.backups.back_up": {"target": lambda owner: _new_folder(owner) / "backup.duckdb"},
    "administration.backups.back_up_to_folder": {"folder": lambda owner: str(_new_folder(owner))},
    "enrolment.clearance.require_clearance": {"code": "P-02"},
    "enrolment.consent.record_consent": {"form": consent_form(guardian="A parent")},
    "definitions": {"self": QUESTIONNAIRES},
    "live.devices.bluetooth_links": {"strap": "none"},
    "export": {"plan": plan_export},
    "enrolment.handover": {"self": _screen},
    "importing.batch": {"self": lambda _: BatchImport(plans=[_PLANNED], riders=[], left_out=[])},
    "recordings.leads": {"kind": "ecg", "session_id": SIGNALS},
    "live.model": {"model_id": 2},
    "live.sink.mark_interrupted": {"before": _crash, "session_id": 3},
    "live.sink.saved_state": {"before": _crash, "session_id": 3},
    "administration.lock.unlock_study": {"before": lambda owner: lock_study(owner, "Finished.")},
    "modelling.model_use.apply_model": {"model_id": 2},
    "enrolment.participants.edit_participant": {
        "participant": Participant(code="P-01", weight_kg=61),
        "expected": lambda owner: participants.get_record(owner, "P-01"),
    },
    "live.protocols.get_protocol": {"name": lambda owner: next(iter(PROTOCOLS.newest(owner)))},
    "enrolment.questionnaires.save_draft": {"visit": 2},
    "enrolment.questionnaires.submit": {"visit": 2},
    "enrolment.questionnaires.visit_responses": {"visit": 2},
    "live.recording.resume_test": {"before": _reconnect, "session_id": 3},
    "live.recording.start_test": {"before": _connect},
    "review.recovery_basis": {"table": recovery_table},
    "recordings.references.replace_references": {"seen": [REFERENCE]},
    "reports.build_report": {"session_id": RIDE},
    "administration.restoring": {"content": backup_content},
    "live.preparation": {"test": _PLAN},
    "live.preparation.prepare": {"model_id": 2},
    "modelling.saved_models.import_model": {"source": "model.skops"},
    "recordings.sessions.insert_session": {
        "change": lambda owner: owner.change("add session"),
        "details": {"status": "complete", "origin": "import", "simulated": False},
    },
    "tables": {"name": "sessions"},
    "enrolment.vigilance.save_run": {"moment": "after"},
}

# These start a thread or replace the file, so a rollback cannot undo them. Each runs on a copy.
ON_A_COPY = {
    "administration.backups.automatic_backup",
    "administration.backups.back_up_after_session",
    "administration.backups.back_up",
    "administration.backups.back_up_to_folder",
    "administration.backups.backup_content",
    "administration.erasure.erase_person",
    "administration.restoring.restore_open_study",
    "administration.restoring.restore_upload",
    "live.display.live_context",
    "live.sink.mark_interrupted",
    "live.sink.saved_state",
    "live.recording.connect",
    "live.recording.resume_test",
    "live.recording.start_test",
    "live.preparation.prepare",
    "modelling.training_job.TrainingJob",
    "modelling.training_job.start_training",
}

# The planted study cannot give these what they need. They get as far as saying so.
ENDS_WITH = {
    "demo.build.build_demo": "holds real participants",
    "demo.first_visits.add_first_visits": "is not a demo",
    "demo.guard.require_demo": "is not a demo",
    "demo.lab_files.add_emg": "is not a demo",
    "demo.lab_files.add_gas": "is not a demo",
    "demo.return_visits.add_return_visits": "is not a demo",
    "demo.team_work.add_checks": "is not a demo",
    "demo.team_work.add_models": "is not a demo",
    "demo.team_work.add_reviews": "is not a demo",
    "demo.team_work.add_staff": "is not a demo",
    "live.devices.bluetooth_links": "not a Bluetooth address",
}
