from datetime import date, datetime

import numpy as np
import pytest

import engine
from engine.study.analysis import updating as analysis
from engine.study.analysis.results import alpha1_table, segments_table
from engine.study.analysis.updating import analyse_stale, stale_sessions
from engine.study.recordings.session_data import load_session
from engine.study.recordings.sessions import set_stages
from engine.study.settings import AnalysisSettings, save_settings
from engine.study.steps import all_steps
from engine.timeline import Stage
from tests.support.recordings import STAGES, add_ride, ride_intervals


@pytest.fixture
def analysed(study):
    add_ride(study, "P-01")
    add_ride(study, "P-02", seed=1)
    assert analyse_stale(study) == 2
    return study


@pytest.mark.parametrize(
    ("values", "stale"),
    [
        ({}, set()),
        ({"window": {"window_s": 120.0}}, set()),
        ({"quality": {"max_artifact_pct": 1}}, set()),
        ({"window": {"step_s": 10}}, {"alpha1", "thresholds", "recovery_curves", "zone_time"}),
        ({"segment_dfa": {"max_scale": 12}}, {"segments"}),
        ({"correction": {"method": "median"}}, set(all_steps())),
    ],
)
def test_a_setting_makes_stale_only_what_depends_on_it(analysed, values, stale):
    save_settings(analysed, AnalysisSettings.from_values(values))
    assert set(stale_sessions(analysed).get(1, [])) == stale


@pytest.mark.parametrize("name", all_steps())
def test_a_step_reads_only_the_settings_that_it_declares(analysed, name):
    declared = AnalysisSettings.model_construct(
        **dict.fromkeys(set(AnalysisSettings.model_fields) - set(all_steps()[name].settings))
    )
    climb = [
        Stage(phase="exercise", start_s=180 + 60 * n, end_s=240 + 60 * n, power_w=50 + 20 * n)
        for n in range(6)
    ]
    set_stages(analysed, 1, [STAGES[0], *climb, STAGES[-1]])
    compute = all_steps()[name].compute
    assert compute(load_session(analysed, 1, settings=declared)).equals(compute(load_session(analysed, 1)))


def test_new_stages_make_only_their_own_session_stale(analysed):
    set_stages(analysed, 2, STAGES[:2])
    assert list(stale_sessions(analysed)) == [2]
    assert segments_table(analysed, session_id=2)["label"].tolist() == ["Rest", "Stage 1"]


def test_results_name_their_settings_and_version_and_follow_both(analysed, monkeypatch):
    before = alpha1_table(analysed, session_id=1)
    save_settings(analysed, AnalysisSettings.from_values({"window": {"step_s": 10}}))
    monkeypatch.setattr(analysis, "__version__", "99")
    after = alpha1_table(analysed, session_id=1)
    assert (set(before["version"]), set(after["version"])) == ({engine.__version__}, {"99"})
    assert set(before["settings_hash"]).isdisjoint(after["settings_hash"])
    assert set(after["time_s"].diff().dropna()) == {10}


def test_a_result_table_of_another_shape_is_made_again(analysed):
    analysed.database.cursor.execute("ALTER TABLE results.segments DROP COLUMN alpha1")
    assert segments_table(analysed)["alpha1"].notna().sum() == 8


def test_a_segments_alpha1_is_neurokits_on_the_same_beats(study):
    import neurokit2

    # Not in whole ms, where NeuroKit2 drops the boxes that happen to be straight.
    rr_ms = ride_intervals() + np.random.default_rng(0).uniform(-0.5, 0.5, 1300)
    add_ride(study, rr_ms=rr_ms)
    time_s = np.cumsum(rr_ms) / 1000
    expected, _ = neurokit2.fractal_dfa(
        rr_ms[(time_s > 180) & (time_s <= 360)], scale=np.arange(4, 17), overlap=False
    )
    assert study.results("segments").set_index("label").loc["Stage 1", "alpha1"] == pytest.approx(expected)


def test_a_sessions_age_follows_a_corrected_birth_date(analysed):
    with analysed.change("correct") as change:
        change.update("sessions", {"session_id": 1}, {"started_at": datetime(2020, 3, 24)})
        change.put("identities", {"participant": "P-01"}, {"birth_date": date(1991, 3, 25)})
    assert analysed.results("sessions")["age_years"][0] == 28
