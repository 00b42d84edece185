"""Known peaks for a made-up ECG, and its file."""

import numpy as np

from engine.devices.rider_ecg import ecg_mv


def peak_times_s(duration_s=150, *, seed=0):
    rr_s = 0.7 + np.random.default_rng(seed).uniform(-0.025, 0.025, int(duration_s / 0.6))
    time_s = 1 + np.cumsum(rr_s)
    return time_s[time_s < duration_s - 1]


def ecg_csv(peaks_s, *, rate_hz=250):
    rows = (f"{index / rate_hz:.3f},{mv:.3f}" for index, mv in enumerate(ecg_mv(peaks_s, rate_hz=rate_hz)))
    return "\n".join(["time_s,ecg_mv", *rows])
