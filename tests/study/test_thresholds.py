import numpy as np
import pandas as pd
import pytest

from engine.charts.thresholds import methods_chart
from engine.formats.actes import read_actes_folder
from engine.physiology.protocols import shipped_protocols
from engine.physiology.thresholds.methods import FITTED_METHODS, METHODS
from engine.study.analysis import threshold_view
from engine.study.analysis.thresholds import NOT_MAXIMAL, load_curves, thresholds_table
from engine.study.handle import Study
from engine.study.importing.actes import import_actes
from engine.study.recordings.quality import decide_exclusion
from engine.study.recordings.references import Reference, set_reference
from engine.study.recordings.sessions import protocol_columns
from engine.timeline import Stage
from tests.support.recordings import add_ride

ANSWER = ["hr_bpm", "hr_low_bpm", "hr_high_bpm", "power_w", "power_low_w", "power_high_w", "time_s", "reason"]
# Mean absolute errors in bpm of an independent implementation, on the same twelve riders.
INDEPENDENT_BPM = {
    "alpha1": (14.4, 8.5),
    "alpha1-corrected": (10.3, 6.7),
    "alpha1-personalised": (10.6, 8.5),
    "ddfa": (17.9, 7.5),
    "peak-fraction": (8.4, 6.9),
}


def add_graded(study, code, seed, *, unit="power_w", loads=(50, 100, 150, 200, 250)):
    stages = [
        Stage(phase="exercise", start_s=180 + 70 * index, end_s=250 + 70 * index, **{unit: load})
        for index, load in enumerate(loads)
    ]
    return add_ride(study, code, seed=seed, stages=stages, age_years=30, weight_kg=70, sex="female")


def refer(study, session_id, first_bpm, second_bpm):
    for threshold, hr_bpm in enumerate((first_bpm, second_bpm), start=1):
        with study.change("set a reference") as change:
            key = {"session_id": session_id, "kind": "ventilatory", "threshold": threshold}
            change.put("reference_thresholds", key, {"hr_bpm": hr_bpm})


@pytest.fixture(scope="module")
def actes(real_data, tmp_path_factory):
    with Study.open(tmp_path_factory.mktemp("thresholds") / "actes.duckdb") as study:
        import_actes(study, read_actes_folder(real_data / "actes"))
        yield study, thresholds_table(study)


@pytest.mark.parametrize("method", INDEPENDENT_BPM)
def test_the_published_methods_land_near_an_independent_implementation(actes, method):
    rows = actes[1].query("method == @method")
    errors_bpm = (rows["hr_bpm"] - rows["reference_hr_bpm"]).abs().groupby(rows["threshold"])
    assert errors_bpm.mean().tolist() == pytest.approx(INDEPENDENT_BPM[method], abs=1.5)
    assert errors_bpm.count().min() >= 11


def test_the_baseline_interval_holds_the_reference_of_real_riders(actes):
    rows = actes[1].query("method == 'peak-fraction'")
    assert rows["reference_hr_bpm"].between(rows["hr_low_bpm"], rows["hr_high_bpm"]).mean() >= 0.9


def test_every_row_has_an_answer_inside_its_interval_or_a_reason(actes):
    table = actes[1]
    assert len(table) == 12 * len(METHODS) * 2
    assert table["hr_bpm"].between(table["hr_low_bpm"], table["hr_high_bpm"]).equals(table["reason"].isna())


def test_one_session_gives_its_rows_of_the_whole_table(actes):
    study, table = actes
    own = table.query("session_id == 3").reset_index(drop=True)
    pd.testing.assert_frame_equal(thresholds_table(study, session_id=3), own)


def test_one_participant_gives_their_rows_of_the_whole_table(actes):
    study, table = actes
    code = table["participant"].iloc[-1]
    own = table[table["participant"] == code].reset_index(drop=True)
    pd.testing.assert_frame_equal(thresholds_table(study, participant=code), own)


def test_only_the_named_sessions_references_are_shown_and_learned_from(actes):
    study, _ = actes
    narrowed = thresholds_table(study, references_of=[1])
    assert set(narrowed.dropna(subset="reference_hr_bpm")["session_id"]) == {1}
    rows = narrowed.query("method == 'peak-fraction' and session_id == 1")
    # Nobody else's reference is left, so the shares are the settings' own.
    assert rows["hr_bpm"].iloc[0] / rows["hr_bpm"].iloc[1] == pytest.approx(70 / 90)


def test_the_page_words_and_draws_the_table(actes):
    table = threshold_view.labelled(actes[1].query("session_id == 1"))
    combined_bpm = table.query("method == 'combined'")["hr_bpm"].iloc[0]
    assert f"Threshold 1 is about {combined_bpm:.0f} bpm" in threshold_view.headline(table)
    assert threshold_view.answer(table, 2).reference.detail == "Ventilatory\n140 W"
    assert [len(trace.x) for trace in methods_chart(table).data] == [len(METHODS), 2] * 2


def test_own_references_and_excluded_sessions_move_no_method(study):
    own = [add_graded(study, "P-00", seed) for seed in (0, 1)]
    others = [add_graded(study, f"P-{seed:02}", seed) for seed in range(2, 9)]
    for number, session_id in enumerate(others):
        refer(study, session_id, 115 + number, 135 + number)
    decide_exclusion(study, others[0], excluded=True, reason="Loose strap")
    before = thresholds_table(study)
    refer(study, own[0], 90, 100)
    refer(study, own[1], 140, 150)
    refer(study, others[0], 60, 70)
    after = thresholds_table(study)

    mine = before["participant"] == "P-00"
    pd.testing.assert_frame_equal(after.loc[mine, ANSWER], before.loc[mine, ANSWER], check_exact=True)
    learners = ~mine & before["method"].isin(FITTED_METHODS)
    assert (after["hr_bpm"] - before["hr_bpm"])[learners].abs().min() > 0


def test_a_ventilatory_reference_is_preferred_and_read_through_the_curve(study):
    session_id = add_graded(study, "P-01", 0)
    curve = load_curves(study)[session_id]
    set_reference(
        study,
        session_id,
        Reference(kind="lactate", threshold=1, hr_bpm=100),
        Reference(kind="ventilatory", threshold=1, power_w=125),
        Reference(kind="lactate", threshold=2, time_s=float(curve.time_s[3])),
    )
    rows = thresholds_table(study).query("method == 'alpha1'")
    assert rows["reference_kind"].tolist() == ["ventilatory", "lactate"]
    assert rows["reference_hr_bpm"].tolist() == pytest.approx([curve.hr_bpm[1:3].mean(), curve.hr_bpm[3]])
    assert rows["reference_power_w"].tolist() == pytest.approx([125, 200])


def test_a_treadmill_gives_speed_and_a_submaximal_or_level_test_gives_reasons(study):
    assert thresholds_table(study).empty
    level = add_ride(study, "P-01")
    assert thresholds_table(study, session_id=level)["reason"].str.startswith("Not a graded test").all()
    run = add_graded(study, "P-02", 1, unit="speed_kmh", loads=(6, 8, 10, 12, 14))
    second = thresholds_table(study, session_id=run).query("method == 'peak-fraction'").iloc[1]
    assert 6 < second["speed_kmh"] < 14
    assert np.isnan(second["power_w"])
    with study.change("set the protocol") as change:
        change.update("sessions", {"session_id": run}, protocol_columns(shipped_protocols()["ekblom-bak"]))
    table = thresholds_table(study, session_id=run)
    assert set(table.loc[table["reason"] == NOT_MAXIMAL, "method"]) == set(FITTED_METHODS)
