import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from engine.signals.beats import Beats
from engine.signals.hrv import BANDS_HZ, MEASURES, hrv_measures, poincare_pairs, spectrum

NEUROKIT_TIME = {
    "mean_nn_ms": "MeanNN",
    "min_nn_ms": "MinNN",
    "max_nn_ms": "MaxNN",
    "sdnn_ms": "SDNN",
    "sdann_ms": "SDANN5",
    "rmssd_ms": "RMSSD",
    "sdsd_ms": "SDSD",
    "pnn50_pct": "pNN50",
    "cvnn": "CVNN",
    "cvsd": "CVSD",
    "triangular_index": "HTI",
}


def values_of(rr_ms):
    return hrv_measures(Beats.from_intervals(rr_ms)).values


def noise_ms(count, seed=0):
    return np.random.default_rng(seed).normal(800, 40, count)


def as_peaks(rr_ms):
    return {"RRI": rr_ms, "RRI_Time": rr_ms.cumsum() / 1000}


def joined_by_gap(first_ms, second_ms):
    rr_ms = np.concatenate([first_ms, second_ms])
    position = np.arange(len(rr_ms))
    return Beats(rr_ms.cumsum() / 1000 + 60 * (position >= len(first_ms)), rr_ms, position == len(first_ms))


def tones_ms(duration_s, amplitudes_ms):
    rr_ms, time_s = [], 0
    while time_s < duration_s:
        rr_ms.append(500 + sum(size * np.sin(2 * np.pi * hz * time_s) for hz, size in amplitudes_ms.items()))
        time_s += rr_ms[-1] / 1000
    return np.array(rr_ms)


@pytest.fixture(params=["rest", "exercise", "noise"])
def rr_ms(request):
    if request.param == "noise":
        return noise_ms(1400)
    folder = request.getfixturevalue("real_data")
    return np.round(np.loadtxt(folder / f"reference/kubios_{request.param}_rr.txt") * 1000)


def test_time_measures_equal_neurokit2(rr_ms):
    import neurokit2

    values, peer = values_of(rr_ms), neurokit2.hrv_time(as_peaks(rr_ms)).iloc[0]
    for name, peer_name in NEUROKIT_TIME.items():
        assert values[name] == pytest.approx(peer[f"HRV_{peer_name}"], rel=1e-9, nan_ok=True), name
    assert values["nn50"] == pytest.approx(peer["HRV_pNN50"] * len(rr_ms) / 100)
    assert values["mean_hr"] == pytest.approx(60_000 / peer["HRV_MeanNN"])
    assert values["sd_hr_bpm"] == pytest.approx(np.std(60_000 / rr_ms, ddof=1))


def test_nonlinear_measures_equal_neurokit2(rr_ms):
    import neurokit2
    from neurokit2.hrv.hrv_nonlinear import _hrv_nonlinear_poincare

    pattern = {"dimension": 2, "tolerance": 0.2 * rr_ms.std(ddof=1)}
    poincare = _hrv_nonlinear_poincare(rr_ms, out={})
    expected = {
        "sd1_ms": poincare["SD1"],
        "sd2_ms": poincare["SD2"],
        "sd1_sd2": poincare["SD1SD2"],
        "sample_entropy": neurokit2.entropy_sample(rr_ms, **pattern)[0],
        "approximate_entropy": neurokit2.entropy_approximate(rr_ms, **pattern)[0],
        "alpha2": neurokit2.fractal_dfa(rr_ms, scale=np.arange(16, 65), overlap=False)[0],
    }
    values = values_of(rr_ms)
    assert {name: values[name] for name in expected} == pytest.approx(expected, rel=1e-9)


def test_lf_and_hf_are_within_five_percent_of_neurokit2(rr_ms):
    import neurokit2

    values, peer = values_of(rr_ms), neurokit2.hrv_frequency(as_peaks(rr_ms), normalize=False).iloc[0]
    lf_nu = 100 * peer.HRV_LF / (peer.HRV_LF + peer.HRV_HF)
    expected = {"lf_ms2": peer.HRV_LF, "hf_ms2": peer.HRV_HF, "lf_hf": peer.HRV_LFHF}
    expected |= {"lf_nu": lf_nu, "hf_nu": 100 - lf_nu}
    assert {name: values[name] for name in expected} == pytest.approx(expected, rel=0.05)


def test_spectrum_equals_scipys_welch(rr_ms):
    from scipy.interpolate import CubicSpline
    from scipy.signal import welch

    time_s = rr_ms.cumsum() / 1000
    even_ms = CubicSpline(time_s, rr_ms)(np.arange(time_s[0], time_s[-1], 0.25))
    ours = spectrum(Beats.from_intervals(rr_ms))
    size = round(4 / ours.frequency_hz[1])
    _, expected = welch(even_ms - even_ms.mean(), 4, nperseg=len(even_ms) // 4 * 2, nfft=size, detrend=False)
    np.testing.assert_allclose(ours.power_ms2_hz[1:], expected[1 : len(ours.frequency_hz)], rtol=1e-6)


def test_a_tone_puts_half_its_squared_amplitude_in_its_band():
    values = values_of(tones_ms(7200, {0.001: 10, 0.02: 8, 0.1: 20, 0.25: 12}))
    expected = {"ulf_ms2": 50, "vlf_ms2": 32, "lf_ms2": 200, "hf_ms2": 72, "total_power_ms2": 354}
    expected |= {"lf_peak_hz": 0.1, "hf_peak_hz": 0.25, "median_frequency_hz": 0.1}
    assert {name: values[name] for name in expected} == pytest.approx(expected, rel=0.02)
    assert sum(values[f"{band}_ms2"] for band in BANDS_HZ) == pytest.approx(values["total_power_ms2"])


def test_tinn_is_the_base_of_a_triangular_histogram():
    counts = [4, 8, 12, 10, 8, 6, 4, 2]
    assert values_of(np.repeat(100.5 + np.arange(8), counts) * 7.8125)["tinn_ms"] == 9 * 7.8125


def test_nothing_successive_spans_a_gap():
    run_ms = tones_ms(200, {0.1: 20, 0.25: 12})
    alone, both = values_of(run_ms), hrv_measures(joined_by_gap(run_ms, run_ms + 300)).values
    for name in ("rmssd_ms", "nn50", "alpha2"):
        assert both[name] == pytest.approx(alone[name]), name
    assert both["total_power_ms2"] == pytest.approx(alone["total_power_ms2"], rel=0.05)
    assert np.array(poincare_pairs(joined_by_gap([1.0, 2], [3, 4]))).tolist() == [[1, 3], [2, 4]]


@given(st.integers(0, 999), st.integers(1, 299), st.just(300))
@example(seed=0, cut=700, count=1100)  # More than one block of patterns.
def test_entropy_counts_only_patterns_within_a_run(seed, cut, count):
    rr_ms = np.round(noise_ms(count, seed))
    runs, tolerance_ms = (rr_ms[:cut], rr_ms[cut:]), 0.2 * rr_ms.std(ddof=1)
    pairs, triples = (
        np.array([run[start : start + size] for run in runs for start in range(len(run) - size + 1)])
        for size in (2, 3)
    )
    two, extendable, three = (
        np.abs(patterns[:, None] - patterns).max(axis=2) <= tolerance_ms
        for patterns in (pairs, triples[:, :2], triples)
    )
    values = hrv_measures(joined_by_gap(*runs)).values
    assert values["sample_entropy"] == pytest.approx(
        np.log((extendable.sum() - len(triples)) / (three.sum() - len(triples)))
    )
    assert values["approximate_entropy"] == pytest.approx(
        np.log(two.mean(axis=1)).mean() - np.log(three.mean(axis=1)).mean()
    )


def test_marks_measures_whose_window_is_too_short():
    result = hrv_measures(Beats.from_intervals(noise_ms(112)))
    assert {"lf_ms2", "vlf_ms2", "sdann_ms", "tinn_ms", "alpha2"} <= set(result.too_short)
    assert {"hf_ms2", "rmssd_ms", "sdnn_ms"}.isdisjoint(result.too_short)
    assert np.isnan([result.values[name] for name in ("ulf_ms2", "vlf_ms2", "sdann_ms", "alpha2")]).all()
    assert "lf_ms2" in hrv_measures(joined_by_gap(noise_ms(112), noise_ms(112))).too_short


@pytest.mark.parametrize("few_ms", [[], [800], [800, 810]])
def test_under_three_beats_give_no_number(few_ms):
    assert np.isnan(list(values_of(few_ms).values())).all()
    assert spectrum(Beats.from_intervals(few_ms)).frequency_hz.size == 0


def test_a_constant_series_has_no_variability_spectrum_or_entropy():
    values = values_of([812.3] * 400)
    assert values["sdnn_ms"] == values["rmssd_ms"] == 0
    unknown = (
        "lf_ms2",
        "lf_peak_hz",
        "sd1_sd2",
        "tinn_ms",
        "sample_entropy",
        "approximate_entropy",
        "alpha2",
    )
    assert np.isnan([values[name] for name in unknown]).all()


@given(st.lists(st.tuples(st.floats(200, 2000) | st.floats(1e-3, 1e12), st.integers(0, 40)), max_size=200))
def test_any_beats_give_every_measure_finite_or_unknown(rows):
    rr_ms, draws = np.array(rows).reshape(-1, 2).T
    values = hrv_measures(Beats(rr_ms.cumsum() / 1000, rr_ms, draws == 7)).values
    assert list(values) == list(MEASURES)
    assert not np.isinf(list(values.values())).any()
