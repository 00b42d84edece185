import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from engine.physiology.quality import QualitySettings, over_artifact_limit
from engine.resources import DATA_FOLDER
from engine.study.analysis.overview import study_overview
from engine.study.analysis.results import sessions_table
from engine.study.recordings.quality import decide_exclusion, quality_report, withdraw_decision
from tests.support.recordings import STAGES, add_ride, noisy_intervals


def test_simonettis_table_excludes_11m_alone():
    table = pd.read_csv(DATA_FOLDER / "published" / "simonetti2025_artifacts.csv")
    assert table.loc[
        over_artifact_limit(table["artifact_pct"], QualitySettings()), "participant"
    ].tolist() == ["11M"]


@pytest.fixture
def mixed(study):
    add_ride(study, "CLEAN")
    add_ride(study, "NOISY", rr_ms=noisy_intervals())
    return study


def test_recordings_that_need_several_pages_come_noisiest_first(mixed):
    report = quality_report(mixed)
    assert [page["recording"].tolist() for page in report.pages(2)] == [["CLEAN", "NOISY"]]
    shown = [set(report.segments_of(page)["recording"]) for page in report.pages(1)]
    assert shown == [{"NOISY"}, {"CLEAN"}]


def test_a_noisy_recording_is_excluded_until_someone_keeps_it(mixed):
    assert sessions_table(mixed)["excluded"].tolist() == [False, True]
    assert "over the limit of 2.5 %" in sessions_table(mixed)["exclusion_reason"][1]
    decide_exclusion(mixed, 2, excluded=False, reason="Clean under load")
    decide_exclusion(mixed, 1, excluded=True, reason="Wrong rider")
    assert sessions_table(mixed)["exclusion_reason"].fillna("").tolist() == ["Wrong rider", ""]
    withdraw_decision(mixed, 2)
    assert sessions_table(mixed)["excluded"].tolist() == [True, True]


def test_a_decision_needs_a_reason(mixed):
    with pytest.raises(InputError, match="reason"):
        decide_exclusion(mixed, 1, excluded=True, reason=" ")


def test_a_simulated_recording_stays_out_of_a_real_cohort(study):
    add_ride(study, simulated=True)
    assert sessions_table(study)["exclusion_reason"].tolist() == [
        "A replayed or simulated recording in a real study"
    ]


def test_the_two_shares_have_the_segment_and_the_recording_as_their_whole(mixed):
    report = quality_report(mixed)
    noisy = report.segments[report.segments["recording"] == "NOISY"]
    assert noisy["artifacts"].min() > 0
    np.testing.assert_allclose(noisy["artifact_pct"], 100 * noisy["artifacts"] / noisy["beats"])
    np.testing.assert_allclose(
        noisy["share_of_recording_pct"], 100 * noisy["artifacts"] / len(noisy_intervals())
    )


def test_a_stage_that_few_reach_is_placed_before_recovery(study):
    add_ride(study, stages=[STAGES[0], STAGES[1], STAGES[3]])
    add_ride(study, seed=1)
    report = quality_report(study)
    assert report.labels == ["Rest", "Stage 1", "Stage 2", "Recovery 0–3 min"]
    assert report.sessions["recording"].tolist() == ["P-01 visit 1", "P-01 visit 2"]


def test_the_overview_names_each_step_and_what_needs_attention(mixed):
    add_ride(mixed, "UNMARKED", seed=2, stages=[])
    overview = study_overview(mixed)
    assert overview.participants["step"].tolist() == ["Ready to analyse", "Stages marked", "Recorded"]
    assert overview.attention[["participant", "task"]].to_numpy().tolist() == [
        ["NOISY", "quality"],
        ["UNMARKED", "stages"],
    ]
    decide_exclusion(mixed, 2, excluded=True, reason="Loose strap")
    assert study_overview(mixed).attention["participant"].tolist() == ["UNMARKED"]
