"""The measures that are tried, and the descriptors that Ramos et al. (2020) found among them."""

from dataclasses import dataclass

from engine.signals.emg.measures import EMG_MEASURES
from engine.signals.hrv import MEASURES

QUICK_MEASURES = (
    "mean_nn_ms",
    "min_nn_ms",
    "max_nn_ms",
    "sdnn_ms",
    "rmssd_ms",
    "triangular_index",
    "sd1_ms",
    "sd2_ms",
    "sd1_sd2",
)
SPECTRAL_MEASURES = ("lf_ms2", "hf_ms2", "lf_hf", "median_frequency_hz")


@dataclass(frozen=True)
class Descriptor:
    """``window`` is in seconds for HRV and in activations for EMG. ``rises`` is with fatigue."""

    measure: str
    window: int
    cv: float
    rises: bool = False

    @property
    def signal(self) -> str:
        return signal_of(self.measure)


# Table 2 of the paper.
PUBLISHED = (
    Descriptor("max_nn_ms", 30, 0.0125),
    Descriptor("min_nn_ms", 30, 0.00894),
    Descriptor("mean_nn_ms", 30, 0.00913),
    Descriptor("sdnn_ms", 30, 0.0517),
    Descriptor("sd2_ms", 30, 0.0425),
    Descriptor("lf_ms2", 30, 0.0578),
    Descriptor("hf_ms2", 30, 0.0541),
    Descriptor("median_frequency_hz", 30, 0.0151, rises=True),
    Descriptor("rmssd_ms", 50, 0.0192),
    Descriptor("triangular_index", 60, 0.0204),
    Descriptor("median_hz", 10, 0.0122),
    Descriptor("wavelet_median_hz", 10, 0.0242),
    Descriptor("major_frequency_hz", 10, 0.0170),
    Descriptor("major_time_s", 25, 0.0394),
)
PUBLISHED_ACCURACY = {"halves": "82 ± 24 %", "quarters": "95 ± 8 %"}


def signal_of(measure: str) -> str:
    return "EMG" if measure in EMG_MEASURES else "HRV"


def measure_label(measure: str) -> str:
    return f"EMG {EMG_MEASURES[measure].label}" if measure in EMG_MEASURES else MEASURES[measure].label


def measure_description(measure: str) -> str:
    return EMG_MEASURES[measure].description if measure in EMG_MEASURES else MEASURES[measure].description


def slope_unit(measure: str) -> str:
    unit = EMG_MEASURES[measure].unit_for("") if measure in EMG_MEASURES else MEASURES[measure].unit
    return f"{unit} per min".strip()
