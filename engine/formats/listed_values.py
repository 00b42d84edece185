"""Numbers that a JSON or XML file gives as a list."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.formats.cells import quoted
from engine.formats.interval_column import SHORTEST_INTERVAL_MS
from engine.signals.beats import Beats, Floats

_MEDIAN_RANGE_MS = (100, 5000)


def as_number(value: Any) -> float:
    """NaN for anything that is not a number a device could mean."""
    try:
        number = float(value.replace(",", ".") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
    return number if abs(number) < 1e18 and not isinstance(value, bool) else math.nan


def listed_numbers(name: str, values: Sequence[Any], *, what: str) -> Floats:
    numbers = np.fromiter(map(as_number, values), float, len(values))
    if np.isnan(numbers).any():
        index = int(np.argmax(np.isnan(numbers)))
        raise InputError(f"{name}, {what} {index + 1}: {quoted(str(values[index]))} is not a number.")
    return numbers


def listed_beats(name: str, values: Sequence[Any], *, advice: str) -> tuple[Beats, tuple[str, ...]]:
    """Intervals in ms with no stamps, and any warnings. A device writes 0 where it has none."""
    rr_ms = listed_numbers(name, values, what="interval")
    if (rr_ms < 0).any():
        index = int(np.argmax(rr_ms < 0))
        raise InputError(f"{name}, interval {index + 1}: {rr_ms[index]:g} is below zero. Export it again.")
    kept_ms = rr_ms[rr_ms >= SHORTEST_INTERVAL_MS]
    if not len(kept_ms):
        raise InputError(f"{name} holds no RR intervals. {advice}")
    if not _MEDIAN_RANGE_MS[0] <= (median := np.median(kept_ms)) <= _MEDIAN_RANGE_MS[1]:
        raise InputError(f"{name}: the typical interval is {median:g}, which is not in ms. Export it again.")
    zeros = len(rr_ms) - len(kept_ms)
    return Beats.from_intervals(kept_ms), (f"Intervals of 0 ms were left out: {zeros}.",) if zeros else ()
