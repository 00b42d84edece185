"""Place samples on a clock: one stretch between each two holes, at the rate that their stamps show."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.limits import LONGEST_RECORDING_DAYS, MAX_RECORDING_S
from engine.signals.beats import Floats, Indices
from engine.signals.waveform import Samples, Stretch

RATE_RANGE_HZ = (20, 20_000)
_MAX_GAPS = 10_000
_MAX_STEP_BACK_S = 2
# Over fewer steps than this, the rounding of the stamps would show in the rate.
_MIN_STEPS_FOR_OWN_RATE = 1000


@dataclass(frozen=True, eq=False)
class SampleClock:
    """For each run of samples with no hole: the index and the time of its first one, and its rate."""

    firsts: Indices
    starts_s: Floats
    rates_hz: Floats

    def stretches(self, name: str, samples: Samples) -> tuple[Stretch, ...]:
        """Samples that are NaN become gaps too."""
        is_valid = np.isfinite(samples)
        edges = np.union1d(self.firsts, np.flatnonzero(is_valid[1:] != is_valid[:-1]) + 1)
        edges = edges[edges < len(samples)]
        kept = is_valid[edges]
        if kept.sum() > _MAX_GAPS:
            raise InputError(
                f"{name} has {kept.sum() - 1:,} gaps in one channel, and the limit is {_MAX_GAPS:,}. "
                "Export the signal with a value on every row."
            )
        firsts, stops = edges[kept], np.append(edges[1:], len(samples))[kept]
        runs = np.searchsorted(self.firsts, firsts, side="right") - 1
        starts_s = self.starts_s[runs] + (firsts - self.firsts[runs]) / self.rates_hz[runs]
        stretches = tuple(
            Stretch(float(start_s), float(rate_hz), samples[first:stop])
            for start_s, rate_hz, first, stop in zip(
                starts_s, self.rates_hz[runs], firsts, stops, strict=True
            )
        )
        if stretches and stretches[-1].end_s > MAX_RECORDING_S:
            raise InputError(f"{name} lasts longer than the limit of {LONGEST_RECORDING_DAYS} days.")
        return stretches


def steady_clock(name: str, rate_hz: float) -> SampleClock:
    check_rate(name, rate_hz)
    return SampleClock(np.zeros(1, np.intp), np.zeros(1), np.array([float(rate_hz)]))


def stamped_clock(name: str, time_s: Floats) -> SampleClock:
    """From a time for each sample, which may be rounded or shared by a packet. The first sample is at 0 s."""
    if (missing := np.flatnonzero(np.isnan(time_s))).size:
        raise InputError(f"{name}: sample {missing[0] + 1:,} has no time. Fill it in, or remove that row.")
    # A clock that stepped back was being corrected, so catching up again is no hole.
    latest_s = np.maximum.accumulate(time_s)
    if (back := np.flatnonzero(latest_s - time_s > _MAX_STEP_BACK_S)).size:
        raise InputError(
            f"{name}: the time runs backwards at sample {back[0] + 1:,}. Save each recording as its own file."
        )
    steps_s = np.diff(latest_s)
    if not steps_s.any():
        raise InputError(f"{name}: every sample has the same time. Export the times with more decimals.")
    firsts = np.append(0, np.flatnonzero(steps_s > _longest_usual_step_s(steps_s)) + 1)
    lasts = np.append(firsts[1:], len(time_s)) - 1
    counts, spans_s = lasts - firsts, latest_s[lasts] - latest_s[firsts]
    rate_hz = counts.sum() / spans_s.sum()
    check_rate(name, rate_hz)
    rates_hz = np.full(len(firsts), rate_hz)
    np.divide(counts, spans_s, out=rates_hz, where=(counts >= _MIN_STEPS_FOR_OWN_RATE) & (spans_s > 0))
    return SampleClock(firsts, latest_s[firsts] - time_s[0], rates_hz)


def _longest_usual_step_s(steps_s: Floats) -> float:
    usual_s = float(np.quantile(steps_s[steps_s > 0], 0.98, method="lower", overwrite_input=True))
    # Stamps rounded to about one sample take a double step now and then, far more often than one sample is lost.
    doubles = np.count_nonzero((steps_s > 1.5 * usual_s) & (steps_s < 2.5 * usual_s))
    return usual_s * (2.5 if doubles > max(20, len(steps_s) / 2000) else 1.5)


def check_rate(name: str, rate_hz: float) -> None:
    lowest, highest = RATE_RANGE_HZ
    if not 0.99 * lowest <= rate_hz <= 1.01 * highest:
        raise InputError(
            f"{name} has {rate_hz:.4g} samples a second, and an ECG or EMG needs {lowest} to {highest:,}. "
            "Export the raw signal."
        )
