"""What is measured in each activation (Ramos et al., 2020)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.progress import Progress
from engine.signals.emg.otsu import otsu_threshold
from engine.signals.emg.spectra import FREQUENCY_STEP_HZ, Scalogram, fourier_spectrum, morlet_scalogram
from engine.signals.waveform import Stretch


@dataclass(frozen=True)
class EmgMeasure:
    """In ``unit``, {} stands for the lead's own."""

    label: str
    unit: str
    description: str

    def unit_for(self, lead_unit: str) -> str:
        return self.unit.format(lead_unit or "units")

    def heading(self, lead_unit: str) -> str:
        return f"{self.label} ({self.unit_for(lead_unit)})"


EMG_MEASURES = {
    "median_hz": EmgMeasure(
        "Median frequency", "Hz", "Half of the signal's power lies below it. It falls as a muscle tires."
    ),
    "rms": EmgMeasure(
        "RMS amplitude", "{}", "The size of the signal. It tends to rise with force and fatigue."
    ),
    "total_power": EmgMeasure("Total power", "{}²", "The area under the Fourier spectrum."),
    "wavelet_median_hz": EmgMeasure(
        "Wavelet median frequency", "Hz", "Half of the scalogram's power lies below it."
    ),
    "major_frequency_hz": EmgMeasure(
        "Major frequency", "Hz", "The frequency of the scalogram's centre of mass."
    ),
    "major_time_s": EmgMeasure(
        "Major time", "s", "The time of the scalogram's centre of mass, from the activation's start."
    ),
    "mean_power": EmgMeasure("Mean wavelet power", "{}²/Hz", "The mean of the whole scalogram."),
    "area_hz_s": EmgMeasure(
        "Area", "Hz·s", "The area of the convex outline round the scalogram's strong parts."
    ),
    "volume": EmgMeasure("Volume", "{}²·s", "The energy in the scalogram's strong parts."),
    "time_dispersion_s": EmgMeasure("Time dispersion", "s", "From the first strong part to the last."),
    "frequency_dispersion_hz": EmgMeasure(
        "Frequency dispersion", "Hz", "From the lowest strong part to the highest."
    ),
}
# The rest need each activation's scalogram, which is most of the work.
QUICK_MEASURES = ("median_hz", "rms", "total_power")


def measure_activations(
    activations: Sequence[Stretch], *, quick: bool = False, progress: Progress | None = None
) -> pd.DataFrame:
    """A row each: ``activation`` from 1, ``start_s``, ``end_s``, the middle as ``time_s``, and the measures.

    With ``quick``, all but the QUICK_MEASURES are missing.
    """
    rows = []
    for activation in activations:
        rows.append(
            _measure(activation) | ({} if quick else scalogram_measures(morlet_scalogram(activation)))
        )
        if progress:
            progress(len(rows), len(activations))
    table = pd.DataFrame(rows, columns=["start_s", "end_s", "time_s", *EMG_MEASURES], dtype=float)
    table.insert(0, "activation", np.arange(1, len(table) + 1))
    return table


def scalogram_measures(scalogram: Scalogram) -> dict[str, float]:
    """Departures from Ramos et al.: the centroid is divided by the scalogram's sum, since dividing by its size
    gives no time or frequency; and volume is that under the strong parts, not of a hull that one peak decides.
    """
    from scipy.spatial import ConvexHull

    power, spectrum = scalogram.power, scalogram.spectrum
    strong = power >= otsu_threshold(power)
    rows = np.flatnonzero(strong.any(axis=1))
    firsts, stops = strong[rows].argmax(axis=1), strong.shape[1] - strong[rows, ::-1].argmax(axis=1)
    # The cells' corners and not their centres, so that a single row has an area too.
    corners = np.concatenate([np.column_stack([at, rows + up]) for at in (firsts, stops) for up in (0, 1)])
    cell_hz_s = FREQUENCY_STEP_HZ / scalogram.rate_hz
    return {
        "wavelet_median_hz": spectrum.median_hz,
        "major_frequency_hz": float(np.average(spectrum.frequency_hz, weights=spectrum.power)),
        "major_time_s": float(np.average(scalogram.time_s, weights=power.sum(axis=0))),
        "mean_power": float(spectrum.power.mean()),
        "area_hz_s": ConvexHull(corners).volume * cell_hz_s,
        "volume": float(power[strong].sum()) * cell_hz_s,
        "time_dispersion_s": np.ptp(corners[:, 0]) / scalogram.rate_hz,
        "frequency_dispersion_hz": np.ptp(corners[:, 1]) * FREQUENCY_STEP_HZ,
    }


def window_means(activations: pd.DataFrame, size: int, step: int) -> pd.DataFrame:
    """``time_s`` and the measures of one lead, averaged over ``size`` activations, every ``step`` activations.

    Only whole windows count. A step of 0 means one activation, as in the paper.
    """
    if size < 1 or step < 0:
        raise InputError(
            f"A window needs a size of 1 or more and a step of 0 or more, not {size} and {step}."
        )
    means = activations[["time_s", *EMG_MEASURES]].rolling(size).mean()
    return means.iloc[size - 1 :: max(step, 1)].reset_index(drop=True)


def _measure(activation: Stretch) -> dict[str, float]:
    spectrum = fourier_spectrum(activation)
    return {
        "start_s": activation.start_s,
        "end_s": activation.end_s,
        "time_s": (activation.start_s + activation.end_s) / 2,
        "median_hz": spectrum.median_hz,
        "rms": float(np.sqrt(np.mean(np.square(activation.samples, dtype=float)))),
        "total_power": spectrum.total_power,
    }
