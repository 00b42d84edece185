"""What holds for every filter: the interface, the clock, gaps and manual edits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.signals.artifacts import METHODS, BeatKind, CorrectionSettings, correct_artifacts, correct_beats
from engine.signals.beats import Beats

every_method = pytest.mark.parametrize("method", METHODS)
intervals = st.lists(st.one_of(st.floats(380, 420), st.floats(200, 1300), st.floats(1, 60_000)), max_size=60)


def steady_with(*faults_ms):
    steady_ms = 500 + 8 * np.sin(np.arange(60))
    return Beats.from_intervals([*steady_ms[:30], *faults_ms, *steady_ms[30:]], start_s=100)


@every_method
@given(rr_ms=intervals, data=st.data())
def test_any_series_gives_ordered_positive_beats_and_a_verdict_on_each_raw_one(method, rr_ms, data):
    raw = Beats.from_intervals(rr_ms)
    verdicts = data.draw(st.lists(st.sampled_from("nnnnnar"), min_size=len(raw), max_size=len(raw)))
    accepted, rejected = ([i for i, verdict in enumerate(verdicts) if verdict == key] for key in "ar")
    result = correct_beats(raw, CorrectionSettings(method=method), accepted=accepted, rejected=rejected)
    assert (np.diff(result.beats.time_s) >= 0).all()
    assert (result.rr_ms > 0).all()
    assert result.flags.tolist() == [
        kind not in (BeatKind.NORMAL, BeatKind.ACCEPTED) for kind in result.kinds
    ]
    assert sum(result.counts.values()) == result.artifact_count
    assert result.flags[rejected].all()
    assert not result.flags[accepted].any()
    untouched = set(zip(raw.time_s[~result.flags], raw.rr_ms[~result.flags], strict=True))
    assert untouched <= set(zip(result.beats.time_s, result.rr_ms, strict=True))
    assert raw.rr_ms.tolist() == rr_ms


@every_method
@pytest.mark.parametrize("count", [0, 1, 2, 5, 300])
def test_a_constant_series_of_any_length_comes_back_unchanged(method, count):
    result = correct_artifacts([500] * count, method)
    assert result.rr_ms.tolist() == [500] * count
    assert result.artifact_pct == 0
    assert bool(result.warnings) == (count < 5)


@every_method
def test_the_same_input_gives_the_same_output(method):
    rr_ms = steady_with(1000, 500, 620, 380).rr_ms
    assert np.array_equal(correct_artifacts(rr_ms, method).rr_ms, correct_artifacts(rr_ms, method).rr_ms)


@every_method
def test_a_recorded_gap_stays_even_when_the_beat_after_it_is_a_fault(method):
    rr_ms = np.array([400.0] * 30 + [120] + [600] * 30)
    after_gap = np.arange(61) == 30
    raw = Beats(np.cumsum(rr_ms / 1000 + 20 * after_gap), rr_ms, after_gap)
    before, after = correct_beats(raw, CorrectionSettings(method=method)).beats.runs()
    assert before.rr_ms.tolist() == [400] * 30
    assert after.start_s >= 32 - 0.6


@pytest.mark.parametrize("method", ["restoring", "adaptive", "median", "neighbour"])
def test_a_long_dropout_becomes_a_gap(method):
    raw = steady_with(45_000)
    ((start_s, end_s),) = correct_beats(raw, CorrectionSettings(method=method)).beats.gaps_s()
    assert (start_s, end_s) == pytest.approx((raw.time_s[29], raw.time_s[30]), abs=0.1)


def test_beats_stamped_by_packet_stay_in_order():
    raw = steady_with(1000, 380, 620)
    stamped = Beats(np.ceil(raw.time_s / 2) * 2, raw.rr_ms, raw.after_gap)
    assert (np.diff(correct_beats(stamped).beats.time_s) >= 0).all()


def test_accepting_a_premature_beat_keeps_its_pause_too():
    raw = steady_with(380, 620)
    result = correct_beats(raw, accepted=[30])
    assert np.array_equal(result.rr_ms, raw.rr_ms)
    assert result.kinds[30] == BeatKind.ACCEPTED


@every_method
def test_a_rejected_beat_is_replaced_and_no_beat_moves(method):
    raw = Beats.from_intervals([500, 505] * 15 + [510] + [505, 500] * 15)
    result = correct_beats(raw, CorrectionSettings(method=method), rejected=[30])
    assert result.counts["rejected"] == 1
    assert result.rr_ms[30] == pytest.approx(505, abs=3)
    assert result.beats.time_s[32:] == pytest.approx(raw.time_s[32:])


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"accepted": [60]}, "no beat 60"),
        ({"rejected": [-1]}, "no beat -1"),
        ({"accepted": [3], "rejected": [3]}, "both accepted and rejected"),
    ],
)
def test_an_impossible_edit_is_refused(edits, message):
    with pytest.raises(InputError, match=message):
        correct_beats(steady_with(), **edits)


@pytest.mark.parametrize("bad", [np.nan, -400, 0, np.inf])
def test_an_impossible_interval_is_refused_by_its_place(bad):
    with pytest.raises(InputError, match="Interval 2 "):
        correct_artifacts([500, bad, 500])


def test_an_unknown_method_names_the_valid_ones():
    with pytest.raises(InputError, match=r"'magic'.*restoring, adaptive, median"):
        correct_artifacts([500], "magic")


@pytest.mark.parametrize("alias", ["kubios", "Lipponen_Tarvainen"])
def test_other_spellings_name_the_same_filter(alias):
    rr_ms = steady_with(1000, 530).rr_ms
    assert np.array_equal(
        correct_artifacts(rr_ms, alias).rr_ms, correct_artifacts(rr_ms, "lipponen-tarvainen").rr_ms
    )


def test_seconds_given_as_milliseconds_get_a_warning():
    assert "milliseconds" in correct_artifacts([0.8] * 50).warnings[0]


def test_limits_in_the_wrong_order_are_refused():
    with pytest.raises(InputError, match="must be below"):
        CorrectionSettings.from_values({"median": {"shortest_ms": 900, "longest_ms": 500}})
