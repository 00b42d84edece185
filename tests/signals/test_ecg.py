from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.ecg_intervals import paired, strap_recording
from benchmarks.r_peaks import annotated, by_exertlab, by_sleepecg, f1
from engine.errors import InputError
from engine.signals.ecg.detection import beats_from_peaks, find_peaks, snap_to_peak
from engine.signals.ecg.filters import cleaned
from engine.signals.ecg.settings import EcgSettings
from engine.signals.waveform import Lead, Stretch

# The wfdb package, which reads the experts' labels, still uses a deprecated pandas option.
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")

PEAKS_S = np.arange(0.5, 40, 0.7613)


def pulses(peaks_s=PEAKS_S, rate_hz=250, duration_s=41):
    time_s = np.arange(duration_s * rate_hz) / rate_hz
    waves = sum(np.exp(-0.5 * ((time_s - peak_s) / 0.012) ** 2) for peak_s in peaks_s)
    return waves + 0.05 * np.sin(time_s)


def lead_of(samples, rate_hz=250, start_s=0):
    return Lead("ecg", "I", "mV", (Stretch(start_s, rate_hz, np.asarray(samples, np.float32)),))


def said(detection):
    return " ".join(detection.warnings)


def test_f1_uses_each_peak_once():
    assert f1(np.array([0.95, 1.05, 2.2, 3.0]), np.array([1.0, 2.0, 3.0])) == pytest.approx(4 / 7)


@pytest.mark.parametrize(
    ("name", "start_s", "floor"),
    [("100", 0, 0.995), ("108", 0, 0.97), ("203", 0, 0.98), ("118e06", 240, 0.92), ("running", 600, 0.99)],
)
def test_finds_the_beats_experts_marked_at_least_as_well_as_sleepecg(real_data, name, start_s, floor):
    record = annotated(real_data, name).between(start_s, start_s + 300)
    peer = f1(by_sleepecg(record), record.beats_s)
    assert f1(by_exertlab(record), record.beats_s) >= max(floor, peer - 0.005)


def test_no_beat_is_dropped_at_a_racing_heart_rate(real_data):
    record = annotated(real_data, "running").between(600, 900)
    faster = replace(record, rate_hz=350, beats_s=record.beats_s * 250 / 350)
    assert f1(by_exertlab(faster), faster.beats_s) > 0.98


@pytest.mark.parametrize("rate_hz", [130, 1000, 2048])
def test_rate_unit_and_polarity_do_not_matter(real_data, rate_hz):
    record = annotated(real_data, "100").between(0, 60).resampled(rate_hz)
    detection = find_peaks([replace(record, samples=30_000 - 1000 * record.samples).lead])
    assert detection.inverted
    assert detection.time_s == pytest.approx(record.beats_s, abs=0.01)


def test_intervals_at_130_hz_are_within_a_millisecond_of_the_straps_own(real_data):
    lead, strap_ms = strap_recording(real_data)
    rr_ms = 1000 * np.diff(find_peaks([lead]).time_s)
    ours, theirs = paired(rr_ms, strap_ms)
    assert len(ours) > 0.9 * len(strap_ms)
    assert np.median(np.abs(rr_ms[ours] - strap_ms[theirs])) < 1


def test_peaks_are_timed_between_samples_on_the_recordings_clock():
    detection = find_peaks([lead_of(pulses(rate_hz=130), 130, start_s=100)])
    assert detection.time_s == pytest.approx(100 + PEAKS_S, abs=0.0005)
    assert (detection.inverted, detection.gaps_s, detection.warnings) == (False, (), ())


def test_no_beat_is_lost_or_doubled_where_blocks_meet():
    peaks_s = np.arange(0.5, 200, 0.5)
    found_s = find_peaks([lead_of(pulses(peaks_s, duration_s=200))]).time_s
    assert found_s == pytest.approx(peaks_s, abs=0.002)


@pytest.mark.parametrize(("down_in_ten", "inverted"), [(5, False), (7, True)])
def test_a_lead_is_inverted_when_over_60_percent_point_down(down_in_ten, inverted):
    down = np.arange(len(PEAKS_S)) % 10 < down_in_ten
    lead = lead_of(pulses(PEAKS_S[~down]) - pulses(PEAKS_S[down]) + 0.05 * np.sin(np.arange(41 * 250) / 250))
    assert find_peaks([lead]).inverted is inverted
    assert find_peaks([lead], inverted=not inverted).inverted is not inverted


def test_the_principal_component_follows_the_beats_not_the_drift():
    drift = 50 * np.sin(np.arange(41 * 250) / 250)
    leads = [lead_of(drift), lead_of(pulses()), lead_of(-0.5 * pulses())]
    assert find_peaks(leads, lead="principal").time_s == pytest.approx(PEAKS_S, abs=0.002)


def test_a_wrong_choice_of_lead_is_refused_with_the_valid_ones():
    with pytest.raises(InputError, match=r"no lead 2\. Choose 1 \(I\)"):
        find_peaks([lead_of(pulses())], lead=1)
    with pytest.raises(InputError, match="not sampled together"):
        find_peaks([lead_of(pulses()), lead_of(pulses()[1:])], lead="principal")


def test_a_settling_amplifier_costs_only_the_opening():
    detection = find_peaks([lead_of(pulses() + 18 * np.exp(-np.arange(41 * 250) / 250))])
    assert detection.time_s[0] < 4
    assert detection.time_s == pytest.approx(PEAKS_S[-len(detection.time_s) :], abs=0.002)
    assert "settling" in said(detection)


@pytest.mark.parametrize("value", [0, 5, np.nan])
def test_no_interval_spans_a_flat_or_missing_stretch(value):
    samples = pulses()
    samples[2500:5000] = value
    detection = find_peaks([lead_of(samples)])
    beats = beats_from_peaks(detection.time_s, detection.gaps_s)
    assert detection.gaps_s == ((10, 20),)
    assert beats.rr_ms == pytest.approx(761.3, abs=2)
    assert beats.after_gap.sum() == 1


@pytest.mark.parametrize("samples", [[], [1.0], np.zeros(5000), np.full(5000, np.nan), pulses()[:300]])
def test_flat_or_short_signal_gives_a_warning_and_no_peaks(samples):
    detection = find_peaks([lead_of(samples)])
    assert len(detection.time_s) == 0
    assert "No peaks" in said(detection)
    assert len(cleaned(lead_of(samples).stretches[0]).samples) == len(samples)


@pytest.mark.parametrize(
    ("peaks_s", "words"),
    [
        (np.arange(1, 40, 4), "peaks a minute"),
        (np.arange(1, 40, 1.9), "mean heart rate is 32"),
        (np.arange(0.3, 40.8, 0.33), "100 % of intervals"),
        (np.cumsum([0.4, 1.0] * 28), "scatters"),
    ],
)
def test_an_odd_rhythm_is_warned_of_and_kept(peaks_s, words):
    detection = find_peaks([lead_of(pulses(peaks_s))])
    assert words in said(detection)
    assert detection.time_s == pytest.approx(peaks_s, abs=0.002)


def test_a_poor_signal_is_warned_of():
    sway = 3 * np.sin(2 * np.pi * np.arange(41 * 250) / 250)
    assert "weak against" in said(find_peaks([lead_of(pulses() + sway)]))
    assert "clipped" in said(find_peaks([lead_of(np.minimum(pulses(), 0.5))]))
    assert "R peaks are low" in said(find_peaks([lead_of(pulses())], EcgSettings(min_r_amplitude_sd=10)))


def test_a_click_beside_a_peak_snaps_to_it():
    lead = lead_of(pulses())
    assert snap_to_peak(lead, PEAKS_S[9] + 0.05, inverted=False) == pytest.approx(PEAKS_S[9], abs=0.001)
    with pytest.raises(InputError, match="no signal at 99"):
        snap_to_peak(lead, 99, inverted=False)


@settings(max_examples=30, deadline=None)
@given(
    st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=40),
    st.integers(1, 300),
    st.integers(0, 3000),
    st.sampled_from([20, 130, 256, 499.7]),
)
def test_any_signal_gives_ordered_peaks_inside_it(values, hold, count, rate_hz):
    time_s = find_peaks([lead_of(np.resize(np.repeat(values, hold), count), rate_hz)]).time_s
    assert np.all(np.diff(time_s) >= 0.2)
    assert np.all((time_s >= 0) & (time_s <= count / rate_hz))


@given(st.sets(st.integers(0, 100)), st.sets(st.integers(0, 100), max_size=5))
def test_intervals_are_those_with_no_gap_inside(peaks_s, gap_starts_s):
    ordered_s = sorted(peaks_s)
    beats = beats_from_peaks(ordered_s, [(start_s + 0.2, start_s + 0.8) for start_s in gap_starts_s])
    pairs = pairwise(ordered_s)
    assert beats.time_s.tolist() == [
        end for start, end in pairs if gap_starts_s.isdisjoint(range(start, end))
    ]
