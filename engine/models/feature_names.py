"""What a model's features are called on a page."""

from engine.signals.hrv import MEASURES

_NAMES = {name: measure.label for name, measure in MEASURES.items()} | {
    "hr_bpm": "Heart rate",
    "recent_hr_bpm": "Recent heart rate",
    "hr_reserve": "Share of heart rate reserve",
    "alpha1": "α1",
    "log_fluctuation": "Slow swings of RR (log)",
    "breathing_rate_hz": "Breathing rate",
    "log_rmssd": "RMSSD (log)",
    "emg_median_hz": "EMG median frequency",
    "emg_wavelet_median_hz": "EMG wavelet median frequency",
    "emg_major_frequency_hz": "EMG major frequency",
    "emg_major_time_s": "EMG major time",
    "emg_rms": "EMG amplitude (RMS)",
}


def feature_name(feature: str) -> str:
    """Any other column, such as one of the user's own table, keeps its heading."""
    return _NAMES.get(feature, feature)
