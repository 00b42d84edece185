"""The global fatigue descriptor and its three colours (Ramos et al., 2020).

Departures: a rising descriptor is turned over as its calibration minimum divided by its value, so that all fall
from 1; and a value beyond the calibration's freshest counts as 1, so that the result stays within 0 to 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from engine.models.descriptors.catalogue import Descriptor
from engine.models.descriptors.windows import Signals
from engine.physiology.cannot_tell import CannotTell
from engine.signals.beats import Floats

_STEP_S = 5
_FEWEST_POINTS = 12
# A window's value stands until the next is overdue by half, and so not through a gap.
_OVERDUE = 1.5


class Colour(StrEnum):
    GREEN = "Green: fresh"
    YELLOW = "Yellow: tiring"
    RED = "Red: fatigued"


@dataclass(frozen=True, eq=False)
class GlobalDescriptor:
    """``track`` has time_s, value and colour. ``weights`` are by measure, and add up to 1."""

    track: pd.DataFrame
    green_above: float
    red_below: float
    weights: dict[str, float]

    @property
    def shares_pct(self) -> dict[Colour, float]:
        return {colour: 100 * float((self.track["colour"] == colour).mean()) for colour in Colour}


def descriptor_series(signals: Signals, descriptor: Descriptor) -> pd.DataFrame:
    """``start_s``, ``end_s`` and ``value`` of each window that has one above zero."""
    table = signals.windows(descriptor.signal, descriptor.window)
    table = table[["start_s", "end_s"]].assign(value=table[descriptor.measure])
    return table[table["value"] > 0]


def global_descriptor(
    test: Signals, calibration: Signals, descriptors: Sequence[Descriptor]
) -> GlobalDescriptor | CannotTell:
    """Uses the descriptors that both tests have, so the same mix is compared."""
    series = {one: (descriptor_series(test, one), descriptor_series(calibration, one)) for one in descriptors}
    series = {one: pair for one, pair in series.items() if min(map(len, pair)) > 1}
    if not series:
        return CannotTell(
            "No descriptor can be measured in the exercise of both this test and the calibration."
        )
    weights = np.array([1 / one.cv for one in series])
    weights /= weights.sum()
    track, reference = (
        _weighted_mean([_normalised(one, pair[side], pair[1]) for one, pair in series.items()], weights)
        for side in (0, 1)
    )
    if min(len(track), len(reference)) < _FEWEST_POINTS:
        return CannotTell(
            "This test or the calibration has under a minute in which every descriptor is known."
        )
    red_below, green_above = np.percentile(reference["value"], [25, 50]).tolist()
    colours = np.select(
        [track["value"] > green_above, track["value"] < red_below],
        [Colour.GREEN.value, Colour.RED.value],
        Colour.YELLOW.value,
    )
    shares = {one.measure: float(weight) for one, weight in zip(series, weights, strict=True)}
    return GlobalDescriptor(track.assign(colour=colours), green_above, red_below, shares)


def _normalised(
    descriptor: Descriptor, series: pd.DataFrame, calibration: pd.DataFrame
) -> tuple[Floats, Floats]:
    values, reference = series["value"].to_numpy(), calibration["value"]
    share = reference.min() / values if descriptor.rises else values / reference.max()
    return series["end_s"].to_numpy(), np.minimum(share, 1)


def _weighted_mean(series: Sequence[tuple[Floats, Floats]], weights: Floats) -> pd.DataFrame:
    """Each descriptor's latest value, at the times when all have one."""
    time_s = np.arange(max(at[0] for at, _ in series), max(at[-1] for at, _ in series), _STEP_S)
    total = np.zeros(len(time_s))
    for (end_s, values), weight in zip(series, weights, strict=True):
        latest = end_s.searchsorted(time_s, side="right") - 1
        fresh = time_s - end_s[latest] <= max(_STEP_S, _OVERDUE * float(np.median(np.diff(end_s))))
        total += weight * np.where(fresh, values[latest], np.nan)
    return pd.DataFrame({"time_s": time_s, "value": np.minimum(total, 1)}).dropna(ignore_index=True)
