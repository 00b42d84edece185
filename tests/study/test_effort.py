import numpy as np
import pandas as pd
import pytest

from engine.physiology.effort import Effort, alpha1_by_rating, available_efforts, stage_course
from engine.physiology.fatigue import FatigueSettings
from engine.study.analysis.effort import EffortComparison
from tests.support.effort_tables import cohort, segments


def compare(table, effort=Effort.CR10, **options):
    return EffortComparison(table, effort, FatigueSettings(), **options)


def test_borg_and_cr10_ratings_are_never_pooled():
    table = segments(rpe=[6, 7, 8, 9, 10], rpe_scale=["cr10"] * 2 + ["borg"] * 3, alpha1=1.0)
    assert available_efforts(table) == [Effort.CR10, Effort.BORG]
    assert compare(table).pairs.rows["effort"].tolist() == [6, 7]
    assert "3 rated on the other scale" in compare(table).basis
    assert "CR10 ratings only" in compare(table, Effort.BORG).accuracy.reason


def test_a_study_without_ratings_offers_power_and_heart_rate():
    table = cohort(3).assign(rpe=None, rpe_scale=None)
    assert available_efforts(table) == [Effort.POWER, Effort.HEART_RATE]
    assert compare(table, Effort.POWER).answer == "α1 falls as power rises in 3 of 3 participants."


def test_a_large_cohort_is_drawn_as_whole_participants_and_says_how_many():
    table = cohort(3)
    assert compare(table).drawn_note is None
    large = compare(pd.concat(table.assign(participant=table["participant"] + str(n)) for n in range(100)))
    shown = large.drawn["participant"].value_counts()
    assert len(large.drawn) < len(large.pairs.rows) / 1.5
    assert shown.equals(large.pairs.rows["participant"].value_counts()[shown.index])
    assert f"{len(shown)} of the 300 participants" in large.drawn_note


def test_simulated_sessions_among_real_ones_are_counted_aloud():
    table = cohort(3)
    assert "1 session simulated" in compare(table.assign(simulated=table["participant"] == "P0001")).basis


def test_a_recording_with_no_stages_is_left_out_and_said_to_be():
    whole = segments(participant="P9", label="Whole recording", phase="unmarked", alpha1=[1.0], mean_hr=130.0)
    table = pd.concat([cohort(1), whole], ignore_index=True)
    assert "1 from recordings with no stages" in compare(table, Effort.HEART_RATE).basis
    assert "Whole recording" not in stage_course(table, Effort.CR10, FatigueSettings())["label"].tolist()


def test_every_segment_is_used_or_accounted_for():
    table = segments(
        session_id=[1] * 6 + [2],
        phase=["rest", "exercise", "exercise", "exercise", "cooldown", "recovery", "exercise"],
        rpe=[0, 3, np.nan, 9, 8, 2, 5],
        alpha1=[1.3, 1.2, 1.0, np.nan, 1.2, 1.6, 1.0],
        excluded=[False] * 6 + [True],
    )
    assert compare(table).basis == (
        "From 2 segments in 1 session. 1 session excluded; the Quality page says why. Segments left out: "
        "1 in excluded sessions, 1 in recovery, 1 in cool-down, 1 with no RPE, "
        "1 where α1 cannot be told."
    )
    assert compare(table).accuracy_pct == 100
    assert compare(table, cool_down=True).accuracy_pct == pytest.approx(200 / 3)


def test_the_answer_counts_riders_who_rise_and_riders_it_cannot_judge():
    table = cohort(5)
    table.loc[table["participant"] == "P0000", "alpha1"] = np.linspace(0.5, 1.5, 11)
    table.loc[table["participant"] == "P0001", "alpha1"] = np.nan
    assert compare(table).answer == "α1 falls as RPE rises in 3 of 4 participants. Cannot tell for 1 more."
    assert compare(table.head(11)).answer == "α1 does not clearly fall as RPE rises."


@pytest.mark.parametrize(
    "table", [cohort(2).assign(excluded=True), cohort(2).assign(alpha1=np.nan), cohort(1)[:0]]
)
def test_with_nothing_usable_there_is_a_reason_and_no_number(table):
    comparison = compare(table)
    assert comparison.answer == "Cannot tell: no segment has both α1 and RPE."
    assert (comparison.median_rho, comparison.accuracy_pct) == (None, None)
    assert comparison.repeated.reason


def test_cool_down_follows_the_last_stage_of_the_rider_who_went_furthest():
    early = segments(label=["Stage 1", "Cool-down"], phase=["exercise", "cooldown"], alpha1=[1.0, 1.2])
    late = segments(participant="P2", alpha1=[1.4, 0.8, 0.5])
    excluded = segments(participant="P3", alpha1=[0.1] * 5, excluded=True)
    course = stage_course(
        pd.concat([early, late, excluded], ignore_index=True), Effort.CR10, FatigueSettings()
    )
    assert course["label"].tolist() == ["Stage 1", "Stage 2", "Stage 3", "Cool-down"]
    assert course["alpha1"].tolist() == pytest.approx([1.2, 0.8, 0.5, 1.2])
    assert course["sessions"].tolist() == [2, 1, 1, 1]


def test_the_table_by_rating_gives_each_ratings_extremes_and_quartiles():
    table = alpha1_by_rating(segments(effort=[3, 3, 3, 3, 9], alpha1=[1.0, 1.2, 1.4, 1.6, 0.5]))
    assert table.iloc[0].tolist() == pytest.approx([3, 4, 1.0, 1.1, 1.3, 1.5, 1.6])
    assert table.iloc[1].tolist() == pytest.approx([9, 1, 0.5, 0.5, 0.5, 0.5, 0.5])
