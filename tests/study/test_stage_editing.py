import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import ConflictError, InputError
from engine.formats.source import SourceFile
from engine.formats.stage_table import read_stage_table
from engine.physiology.protocols import RiderFacts, shipped_protocols
from engine.signals.beats import Beats
from engine.study.recordings.session_data import load_stages
from engine.study.recordings.stage_editing import (
    HeartRateTrace,
    cut_at,
    describe_overrun,
    retime,
    save_stages,
    split_at,
    suggest_exercise_end_s,
)
from engine.study.recordings.stage_rows import TEMPLATE, rows_from_stages, stages_csv, stages_from_rows
from engine.timeline import Stage
from tests.support.recordings import STAGES, add_ride

STEP = shipped_protocols()["step"]


def spans(stages):
    return [(stage.start_s, stage.end_s) for stage in stages]


def typed(row, **cells):
    rows = rows_from_stages(STAGES)
    for name, cell in cells.items():
        rows.loc[row, name] = cell
    return rows


def test_the_trace_ignores_a_stray_beat_and_leaves_a_gap_empty():
    time_s = np.r_[1:11, 21:31].astype(float)
    trace = HeartRateTrace.from_beats(Beats(time_s, np.where(time_s == 3, 300.0, 1000.0), time_s == 21))
    np.testing.assert_array_equal(trace.hr_bpm, [60, 60, np.nan, np.nan, 60, 60])


def test_the_suggested_end_is_the_peak_during_exercise_not_an_earlier_one():
    time_s = np.arange(0.0, 2000, 5)
    trace = HeartRateTrace(time_s, np.select([time_s == 100, time_s == 1500], [200.0, 180.0], 90.0), 2000)
    assert suggest_exercise_end_s(trace, STEP, RiderFacts(sex="male"), start_s=0) == 1500
    assert suggest_exercise_end_s(trace, STEP, RiderFacts(sex="male"), start_s=1900) is None


def test_a_split_keeps_the_load_on_both_halves_and_the_rating_on_the_later():
    first, second = split_at(STAGES, 200, end_s=720)[1:3]
    assert (first.end_s, first.power_w, first.rpe) == (200, 100, None)
    assert (second.start_s, second.power_w, second.rpe) == (200, 100, 4)


def test_a_split_in_unmarked_time_marks_the_stretch_before_it():
    assert spans(split_at(STAGES[::3], 300, end_s=720)) == [(0, 180), (180, 300), (540, 720)]


@given(st.lists(st.integers(1, 719), min_size=1, max_size=20))
def test_splitting_from_nothing_tiles_the_recording(times_s):
    stages = ()
    for time_s in times_s:
        stages = split_at(stages, time_s, end_s=720)
    inner_s = sorted(set(times_s))
    assert spans(stages) == list(zip([0, *inner_s], [*inner_s, 720], strict=True))


def test_a_move_keeps_what_was_noted_and_refuses_an_overlap():
    moved = retime(STAGES[:2], [(0, 150), (150, 360)])
    assert (moved[1].start_s, moved[1].rpe) == (150, 4)
    with pytest.raises(InputError, match="Stage 2 starts at 2:30"):
        retime(STAGES[:2], [(0, 180), (150, 360)])


def test_stages_past_the_end_are_explained_and_can_be_cut():
    assert "ends at 6:40, but 2 stages run past it, to 12:00" in describe_overrun(STAGES, 400)
    assert spans(cut_at(STAGES, 400)) == [(0, 180), (180, 360), (360, 400)]
    assert describe_overrun(STAGES, 720) is None


@given(st.lists(st.integers(0, 20_000_000), min_size=1, max_size=12, unique=True).map(sorted))
def test_rows_give_back_their_stages_to_the_millisecond(edges_ms):
    stages = tuple(
        Stage(phase="warmup", start_s=start_ms / 1000, end_s=end_ms / 1000, rpe=13, rpe_scale="borg")
        for start_ms, end_ms in zip(edges_ms[::2], edges_ms[1::2], strict=False)
    )
    assert stages_from_rows(rows_from_stages(stages)) == stages


def test_a_new_row_follows_the_one_above_and_takes_the_others_scale():
    added = stages_from_rows(typed(5, end="13:30", rpe=2), rpe_scale="borg")[-1]
    assert added == Stage(phase="exercise", start_s=720, end_s=810, rpe=2, rpe_scale="cr10")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"end": "soon"}, "Row 2: “soon” is not a time"),
        ({"end": " "}, "Row 2: give the time at which it ends"),
        ({"end": "2:00"}, "Row 2: it ends at 2:00, which is not after its start at 3:00"),
        ({"end": "7:00"}, "Row 3 starts at 6:00, before row 2 ends at 7:00"),
        ({"end": "999 h"}, "Row 2: this is past the limit"),
        ({"rpe": 15}, "Row 2: RPE 15 is outside the CR10 scale"),
        ({"power_w": -5}, "Row 2: power"),
    ],
)
def test_a_mistake_names_its_row(cells, message):
    with pytest.raises(InputError, match=message):
        stages_from_rows(typed(2, **cells))


@pytest.mark.parametrize(
    "stages", [TEMPLATE, (Stage(phase="cooldown", start_s=5, end_s=99.5, speed_kmh=8, lactate_mmol_l=4.2),)]
)
def test_a_downloaded_table_uploads_unchanged(stages):
    assert read_stage_table(SourceFile("stages.csv", stages_csv(stages).encode("utf-8-sig"))) == stages


def test_saving_over_another_tabs_change_saves_nothing(study):
    session_id = add_ride(study, stages=())
    save_stages(study, session_id, STAGES, replacing=())
    with pytest.raises(ConflictError, match="another tab"):
        save_stages(study, session_id, STAGES[:1], replacing=(), protocol=STEP)
    assert load_stages(study, session_id) == STAGES
    assert study.database.row("sessions", session_id=session_id)["protocol"] is None
