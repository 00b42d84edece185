"""The same work as ours, done with fathon and NeuroKit2."""

from collections.abc import Iterator

import fathon
import neurokit2
import numpy as np
from neurokit2.hrv.hrv_nonlinear import _hrv_nonlinear_poincare

from engine.signals.beats import Floats
from engine.signals.dfa import MIN_BOXES

# Our name for each measure that is defined alike, and NeuroKit2's.
EQUAL_MEASURES = {
    "mean_nn_ms": "HRV_MeanNN",
    "min_nn_ms": "HRV_MinNN",
    "max_nn_ms": "HRV_MaxNN",
    "sdnn_ms": "HRV_SDNN",
    "rmssd_ms": "HRV_RMSSD",
    "sdsd_ms": "HRV_SDSD",
    "pnn50_pct": "HRV_pNN50",
    "cvnn": "HRV_CVNN",
    "cvsd": "HRV_CVSD",
    "triangular_index": "HRV_HTI",
    "sd1_ms": "SD1",
    "sd2_ms": "SD2",
    "sd1_sd2": "SD1SD2",
    "sample_entropy": "SampEn",
    "approximate_entropy": "ApEn",
    "alpha2": "alpha2",
}
# NeuroKit2 resamples, cuts the bands and fits the triangle in other ways.
DIFFERING_MEASURES = {
    "lf_ms2": "HRV_LF",
    "hf_ms2": "HRV_HF",
    "lf_hf": "HRV_LFHF",
    "vlf_ms2": "HRV_VLF",
    "total_power_ms2": "HRV_TP",
    "tinn_ms": "HRV_TINN",
}
_ALPHA1_SCALES = np.arange(4, 17)
_ALPHA2_SCALES = np.arange(16, 65)


def fathon_alpha1(rr_ms: Floats) -> Floats:
    alpha1 = []
    for held_ms in _windows_ms(rr_ms):
        peer = fathon.DFA(np.cumsum(held_ms - held_ms.mean()))
        peer.computeFlucVec(_ALPHA1_SCALES, polOrd=1, revSeg=False)
        alpha1.append(peer.fitFlucVec()[0])
    return np.array(alpha1)


def neurokit_alpha1(rr_ms: Floats) -> Floats:
    return np.array([_neurokit_alpha(held_ms, _ALPHA1_SCALES) for held_ms in _windows_ms(rr_ms)])


def neurokit_hrv(rr_ms: Floats) -> dict[str, float]:
    """All of neurokit2.hrv, which computes some 60 measures more than we do."""
    return dict(neurokit2.hrv(_as_peaks(rr_ms)).iloc[0])


def neurokit_shared_hrv(rr_ms: Floats) -> dict[str, float]:
    """Only the calls behind the measures that both give."""
    pattern = {"dimension": 2, "tolerance": 0.2 * rr_ms.std(ddof=1)}
    has_alpha2 = len(rr_ms) >= MIN_BOXES * _ALPHA2_SCALES[-1]
    return {
        **neurokit2.hrv_time(_as_peaks(rr_ms)).iloc[0],
        **neurokit2.hrv_frequency(_as_peaks(rr_ms), normalize=False).iloc[0],
        **_hrv_nonlinear_poincare(rr_ms, out={}),
        "SampEn": neurokit2.entropy_sample(rr_ms, **pattern)[0],
        "ApEn": neurokit2.entropy_approximate(rr_ms, **pattern)[0],
        "alpha2": _neurokit_alpha(rr_ms, _ALPHA2_SCALES) if has_alpha2 else np.nan,
    }


def _neurokit_alpha(rr_ms: Floats, scales: np.ndarray) -> float:
    return float(neurokit2.fractal_dfa(rr_ms, scale=scales, overlap=False)[0])


def _as_peaks(rr_ms: Floats) -> dict[str, Floats]:
    return {"RRI": rr_ms, "RRI_Time": rr_ms.cumsum() / 1000}


def _windows_ms(rr_ms: Floats) -> Iterator[Floats]:
    """120 s, each 5 s."""
    time_s = rr_ms.cumsum() / 1000
    for start_s in np.arange(0, time_s[-1] - 120 + 1e-9, 5):
        yield rr_ms[time_s.searchsorted(start_s) : time_s.searchsorted(start_s + 120, side="right")]
