import pytest

from engine.devices.replay import ReplayLink
from engine.errors import InputError
from engine.physiology.protocols import RiderFacts, shipped_protocols
from engine.signals.beats import Beats
from engine.study.enrolment.clearance import Clearance, clearance, session_overrides
from engine.study.enrolment.consent import record_consent, withdraw_consent
from engine.study.enrolment.participants import Participant, add_participant, exclude, set_status
from engine.study.enrolment.questionnaires import reopen, submit
from engine.study.enrolment.roster import import_roster
from engine.study.enrolment.screening import override_check
from engine.study.live import recording
from engine.study.live.preparation import prepare
from engine.study.live.sink import mark_interrupted
from tests.support.consent import add_consented, consent_form
from tests.support.recordings import ride_intervals

PLAN = recording.RunPlan(participant="P-01", protocol=shipped_protocols()["free"], rider=RiderFacts())
HEALTHY = dict.fromkeys(
    ["cardiovascular", "respiratory", "metabolic", "heart_rate_drug", "pacemaker", "infection", "pain"], False
)


@pytest.fixture(autouse=True)
def _no_recorder_is_left(study):
    yield
    recording.shut_down()


def replay():
    return [ReplayLink(Beats.from_intervals(ride_intervals()))]


def test_without_consent_nothing_connects_and_nothing_starts(study):
    add_participant(study, Participant(code="P-01"))
    with pytest.raises(InputError, match="No consent"):
        prepare(study, PLAN, replay())
    assert recording.current_recorder(study) is None
    recording.connect(study, replay())
    with pytest.raises(InputError, match="No consent"):
        recording.start_test(study, PLAN)
    assert study.database.count("sessions") == 0


@pytest.mark.parametrize(
    ("leave", "cause"),
    [
        (lambda study: withdraw_consent(study, "P-01", "Moved"), "withdrawn"),
        (lambda study: record_consent(study, "P-01", consent_form(take_part=False)), "declined"),
        (lambda study: set_status(study, "P-01", "withdrawn", "Moved"), "withdrawn"),
        (lambda study: exclude(study, "P-01", "Injured"), "Injured"),
    ],
)
def test_someone_who_left_the_study_cannot_resume_a_test(study, leave, cause):
    add_consented(study)
    recording.connect(study, replay())
    session_id = recording.start_test(study, PLAN)
    recording.shut_down()
    mark_interrupted(study, session_id)
    leave(study)
    recording.connect(study, replay())
    with pytest.raises(InputError, match=cause):
        recording.resume_test(study, session_id)
    assert study.database.row("sessions")["status"] == "interrupted"


def test_a_rosters_consent_date_counts_and_missing_screening_only_warns(study, tmp_path):
    (tmp_path / "roster.csv").write_text("code,consent_date\nP-01,2024-03-25\nP-02,\n")
    import_roster(study.path, tmp_path / "roster.csv")
    found = clearance(study, "P-01")
    assert found.refusals == ()
    assert "Eligibility: screening has not been done." in found.warnings
    assert clearance(study, "P-02").refusals == ("No consent to take part is on record.",)


def test_a_failed_check_refuses_until_overridden_and_the_session_keeps_the_override(study):
    add_consented(study, age_years=30)
    submit(study, "P-01", 1, "eligibility", HEALTHY | {"respiratory": True})
    recording.connect(study, replay())
    with pytest.raises(InputError, match="Has a respiratory disease"):
        recording.start_test(study, PLAN)
    override_check(study, "P-01", 1, "eligibility", "Mild asthma")
    session_id = recording.start_test(study, PLAN)
    kept = ["Eligibility failed. Has a respiratory disease. Overridden by tester: Mild asthma"]
    assert session_overrides(study, session_id) == kept
    reopen(study, "P-01", 1, "eligibility")
    submit(study, "P-01", 1, "eligibility", HEALTHY)
    assert session_overrides(study, session_id) == kept


def test_a_simulated_participant_needs_no_consent(study):
    add_participant(study, Participant(code="P-01", simulated=True))
    assert clearance(study, "P-01") == Clearance()
