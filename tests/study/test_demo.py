import pandas as pd
import pytest

from engine.devices.rider_model import RiderModel
from engine.errors import InputError, StudyError
from engine.physiology.gas import Verdict
from engine.signals.emg.trend import fit_trend
from engine.study.administration.users import list_users
from engine.study.administration.verification import verify_study
from engine.study.analysis.cohort import load_cohort
from engine.study.analysis.fitness import effort_judgement
from engine.study.analysis.results import segments_table, sessions_table
from engine.study.demo.build import build_demo
from engine.study.enrolment.consent import current_consent
from engine.study.enrolment.participants import Participant, add_participant, participant_codes
from engine.study.enrolment.questionnaires import scores_table
from engine.study.enrolment.screening import screening_of
from engine.study.enrolment.vigilance import vigilance_table
from engine.study.handle import Study
from engine.study.importing.alignment import files_table, load_traces, suggest_shift
from engine.study.info import study_info
from engine.study.live.model import live_models
from engine.study.modelling.saved_models import list_models
from engine.study.recordings.emg import lead_activations, session_activations
from engine.study.recordings.gas import saved_thresholds
from engine.study.recordings.leads import sessions_with_signal
from engine.study.recordings.peaks import load_peaks
from engine.study.recordings.session_data import load_session
from engine.study.review.reviews import ReviewStatus, worklist
from tests.support.pages import new_tab, open_page, use_study


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with Study.open(tmp_path_factory.mktemp("demo") / "demo.duckdb") as study:
        build_demo(study, riders=11)
        yield study


@pytest.fixture
def empty(tmp_path):
    with Study.open(tmp_path / "study.duckdb") as study:
        yield study


def test_the_study_and_every_session_are_marked_simulated(demo):
    assert study_info(demo).simulated
    assert participant_codes(demo) == [f"SIM-{number:02}" for number in range(1, 16)]
    assert sessions_table(demo)["simulated"].all()


def test_the_real_quality_check_excludes_only_the_loose_strap(demo):
    sessions = sessions_table(demo)
    assert list(sessions.loc[sessions["excluded"], "participant"]) == ["SIM-11"]


def test_a_dropout_is_stored_as_a_gap(demo):
    session_id = sessions_table(demo).set_index("participant").loc["SIM-07", "session_id"]
    [(start_s, end_s)] = load_session(demo, int(session_id)).raw.gaps_s()
    assert 14 < end_s - start_s < 61


def test_each_stage_and_cool_down_has_a_rating_and_alpha1_falls_as_it_rises(demo):
    segments = segments_table(demo).query("visit == 1")
    assert segments.loc[segments["phase"].isin(["exercise", "cooldown"]), "rpe"].notna().all()
    exercise = segments[segments["phase"] == "exercise"]
    assert exercise["alpha1"].corr(exercise["rpe"], method="spearman") < -0.5


def test_every_rider_has_consented_and_is_cleared_one_by_an_override(demo):
    riders = sessions_table(demo)["participant"].unique()
    consents = [current_consent(demo, code) for code in riders]
    assert all(consent.in_force and consent.taken_by == "Demo" for consent in consents)
    assert [consent.participant for consent in consents if not consent.reuse] == ["SIM-04"]
    checks = [(code, check) for code in riders for check in screening_of(demo, code, 1)]
    assert [check.cleared for _, check in checks] == [True] * 22
    assert [code for code, check in checks if check.override_reason] == ["SIM-03"]
    assert demo.database.count("identities") == 0


def test_the_cohort_has_the_riders_with_their_scores_and_counts_the_others(demo):
    cohort = load_cohort(demo)
    people = cohort.people.set_index("participant")
    assert cohort.left_out == "Left out: 1 withdrawn, 3 excluded at screening."
    assert people["form_activity_fitness"].tolist() == [
        RiderModel.from_seed(n).traits.fitness for n in range(1, 12)
    ]
    assert people.index[people["form_stress_index"].isna()].tolist() == ["SIM-05"]
    assert people.index[people["delta_alpha1"].isna()].tolist() == ["SIM-11"]
    assert people["vigilance_5-minute_change_median_rt_ms"].notna().all()


def test_building_again_changes_nothing(demo):
    before = sessions_table(demo), demo.database.count("audit")
    build_demo(demo)
    pd.testing.assert_frame_equal(sessions_table(demo), before[0])
    assert demo.database.count("audit") == before[1]


def test_an_interrupted_build_is_finished_as_it_began_and_a_rider_is_the_same_in_every_build(demo, empty):
    reports = []

    def interrupt_at(share):
        def progress(done, total):
            if done / total > share:
                raise KeyboardInterrupt
            reports.append(done / total)

        return progress

    with pytest.raises(KeyboardInterrupt):
        build_demo(empty, riders=1, progress=interrupt_at(0))
    assert (participant_codes(empty), study_info(empty).simulated) == ([], False)
    for share in (0.02, 0.5):
        with pytest.raises(KeyboardInterrupt):
            build_demo(empty, riders=1, progress=interrupt_at(share))
    reports.clear()
    build_demo(empty, progress=interrupt_at(1))
    assert reports == sorted(reports)
    assert reports[-1] == 1
    assert sessions_table(empty)["visit"].tolist() == [1, 2, 3, 4]
    assert (len(list_models(empty)), worklist(empty)["status"].nunique()) == (2, 4)
    first_ride = (segments_table(one).query("session_id == 1")["alpha1"] for one in (empty, demo))
    pd.testing.assert_series_equal(*first_ride)
    for table in (scores_table, vigilance_table):
        pd.testing.assert_frame_equal(table(empty)[:1], table(demo)[:1])


def test_the_first_riders_gas_is_lined_up_and_bends_at_their_own_thresholds(demo):
    [(file_id, offset_s)] = files_table(demo, 1)["offset_s"].items()
    assert suggest_shift(load_traces(demo, 1, file_id)).offset_s == pytest.approx(offset_s, abs=2)
    traits, marked = RiderModel.from_seed(1).traits, saved_thresholds(demo, 1)
    # A stage adds 20 W.
    assert 0 <= marked[1].power_w - traits.threshold1_power_w < 25
    assert 0 <= marked[2].power_w - traits.threshold2_power_w < 25
    assert effort_judgement(demo, 1).verdict is Verdict.ACCEPTED


def test_the_ecg_has_the_straps_beats_and_only_the_working_muscle_tires(demo):
    [session_id] = sessions_with_signal(demo, "ecg")
    strap_s = load_session(demo, session_id).raw.time_s
    peaks_s = load_peaks(demo, session_id).time_s
    assert (abs(strap_s[:, None] - peaks_s).min(axis=1) < 0.01).mean() > 0.98
    working, control = (
        fit_trend(one, "median_hz") for _, one in session_activations(demo, session_id).groupby("signal_id")
    )
    assert working.last / working.first == pytest.approx(0.75, abs=0.07)
    assert control.last / control.first == pytest.approx(1, abs=0.07)
    signal_id = int(session_activations(demo, session_id)["signal_id"].iloc[-1])
    quick = lead_activations(demo, session_id, signal_id, quick=True).dropna(axis=1)
    assert "median_hz" in quick
    assert quick.equals(lead_activations(demo, session_id, signal_id)[quick.columns])


def test_the_demo_has_each_kind_of_review_live_models_and_staff_and_verifies(demo):
    assert set(worklist(demo)["status"]) == set(ReviewStatus)
    assert [model.definition.simulated for model in live_models(demo)] == [True, True]
    assert {user.email.split("@")[1] for user in list_users(demo)} == {"example.org"}
    assert not verify_study(demo).problems


def test_the_pages_that_need_more_than_beats_open_on_an_answer(demo, monkeypatch):
    use_study(demo, monkeypatch)
    tab = new_tab()
    for path, answer in {
        "files": "it starts 1 min 30 s after the session",
        "ecg": "heartbeats in",
        "emg": "Median frequency fell",
        "gas": "VO2peak is",
        "models": "has the highest balanced accuracy",
    }.items():
        assert answer in " ".join(text.value for text in open_page(tab, path).markdown), path


def test_a_study_with_a_real_participant_is_refused(empty):
    add_participant(empty, Participant(code="P-01"))
    with pytest.raises(StudyError, match="real participants"):
        build_demo(empty)
    assert participant_codes(empty) == ["P-01"]
    assert not study_info(empty).simulated


@pytest.mark.parametrize("riders", [0, 5001])
def test_an_impossible_number_of_riders_is_refused(empty, riders):
    with pytest.raises(InputError, match=f"1 to 5000 riders, not {riders}"):
        build_demo(empty, riders=riders)
