import pandas as pd
import pytest

from engine.devices.rider_model import RiderModel
from engine.errors import InputError, StudyError
from engine.study.analysis.cohort import load_cohort
from engine.study.analysis.results import segments_table, sessions_table
from engine.study.demo.build import build_demo
from engine.study.enrolment.consent import current_consent
from engine.study.enrolment.participants import Participant, add_participant, participant_codes
from engine.study.enrolment.questionnaires import scores_table
from engine.study.enrolment.screening import screening_of
from engine.study.enrolment.vigilance import vigilance_table
from engine.study.handle import Study
from engine.study.info import study_info
from engine.study.recordings.session_data import load_session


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
    segments = segments_table(demo)
    assert segments.loc[segments["phase"].isin(["exercise", "cooldown"]), "rpe"].notna().all()
    exercise = segments[segments["phase"] == "exercise"]
    assert exercise["alpha1"].corr(exercise["rpe"], method="spearman") < -0.5


def test_every_rider_has_consented_and_is_cleared_one_by_an_override(demo):
    riders = sessions_table(demo)["participant"]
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


def test_a_rider_is_the_same_in_every_build_and_progress_runs_to_its_end(demo, empty):
    reports = []
    build_demo(empty, riders=2, progress=lambda done, total: reports.append(done / total))
    assert reports == sorted(reports)
    assert reports[-1] == 1
    alpha1 = segments_table(empty)["alpha1"]
    pd.testing.assert_series_equal(alpha1, segments_table(demo)["alpha1"][: len(alpha1)])
    for table in (scores_table, vigilance_table):
        pd.testing.assert_frame_equal(table(empty)[:2], table(demo)[:2])


def test_an_interrupted_build_leaves_the_study_empty(empty):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        build_demo(empty, riders=3, progress=interrupt)
    assert participant_codes(empty) == []
    assert not study_info(empty).simulated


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
