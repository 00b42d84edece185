"""From ECG leads to R peaks, and from R peaks to intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError
from engine.signals.beats import Beats, Floats
from engine.signals.ecg.filters import filled
from engine.signals.ecg.principal import principal_lead
from engine.signals.ecg.qrs import qrs_times_s
from engine.signals.ecg.quality import rhythm_warnings, signal_warnings
from engine.signals.ecg.settings import EcgSettings
from engine.signals.ecg.timing import peak_times_s, points_down
from engine.signals.ecg.usable import LOWEST_RATE_HZ, SHORTEST_S, Block, blocks, cut, usable_parts
from engine.signals.waveform import Lead, Stretch

_DEFAULTS = EcgSettings()


@dataclass(frozen=True, eq=False)
class Detection:
    """``gaps_s`` holds the start and end of each time, between usable signal, in which no beat could be seen."""

    time_s: Floats
    gaps_s: tuple[tuple[float, float], ...]
    inverted: bool
    warnings: tuple[str, ...]


def find_peaks(
    leads: Sequence[Lead],
    settings: EcgSettings = _DEFAULTS,
    *,
    lead: int | Literal["principal"] = 0,
    inverted: bool | None = None,
) -> Detection:
    """The R peaks of one ECG lead, counted from 0. Polarity is judged from the beats unless it is given."""
    chosen = choose_lead(leads, lead)
    parts = [part for stretch in chosen.stretches for part in usable_parts(stretch, settings)]
    pieces = [block for part in parts for block in blocks(part)]
    found = [(block.stretch, _complexes_s(block, settings)) for block in pieces]
    if inverted is None:
        down = sum(int(points_down(stretch, near_s).sum()) for stretch, near_s in found)
        inverted = 100 * down > settings.inverted_above_percent * sum(len(near_s) for _, near_s in found)
    timed_s = [peak_times_s(stretch, near_s, inverted=inverted) for stretch, near_s in found]
    time_s = _spaced(np.concatenate([np.empty(0), *timed_s]), settings.refractory_ms / 1000)
    gaps_s = tuple((before.end_s, after.start_s) for before, after in pairwise(parts))
    warnings = list(_unusable_warnings(chosen, parts))
    if parts:
        per_minute = 60 * len(time_s) / _duration_s(parts)
        warnings += rhythm_warnings(beats_from_peaks(time_s, gaps_s), per_minute, settings)
        warnings += signal_warnings(pieces, time_s, settings)
    return Detection(time_s, gaps_s, inverted, tuple(warnings))


def choose_lead(leads: Sequence[Lead], lead: int | Literal["principal"]) -> Lead:
    """One of the ECG leads, counted from 0, or their first principal component."""
    ecg = [each for each in leads if each.kind == "ecg"]
    if not ecg:
        raise InputError("This recording holds no ECG.")
    if lead == "principal":
        return principal_lead(ecg)
    if not 0 <= lead < len(ecg):
        valid = ", ".join(f"{number} ({each.label})" for number, each in enumerate(ecg, 1))
        raise InputError(f"There is no lead {lead + 1}. Choose {valid} or principal.")
    return ecg[lead]


def beats_from_peaks(time_s: ArrayLike, gaps_s: Sequence[tuple[float, float]]) -> Beats:
    """The intervals between peaks, leaving out any that would span a gap."""
    peaks_s = np.unique(np.asarray(time_s, np.float64))
    rr_ms = 1000 * np.diff(peaks_s)
    broken = np.zeros(len(rr_ms), bool)
    for start_s, end_s in gaps_s:
        first = max(int(np.searchsorted(peaks_s, start_s, side="right")) - 1, 0)
        broken[first : np.searchsorted(peaks_s, end_s)] = True
    kept = np.flatnonzero(~broken)
    return Beats(peaks_s[kept + 1], rr_ms[kept], np.diff(kept, prepend=kept[:1]) > 1)


def snap_to_peak(lead: Lead, near_s: float, *, inverted: bool) -> float:
    """The peak beside a time that a user pointed at, timed as detected peaks are."""
    for stretch in lead.stretches:
        if stretch.start_s <= near_s < stretch.end_s:
            centre, reach = round((near_s - stretch.start_s) * stretch.rate_hz), round(2 * stretch.rate_hz)
            nearby = filled(cut(stretch, centre - reach, centre + reach))
            # The second pass centres the search on the complex, wherever on it the user pointed.
            rough_s = peak_times_s(nearby, np.array([near_s]), inverted=inverted)
            return float(peak_times_s(nearby, rough_s, inverted=inverted)[0])
    raise InputError(f"There is no signal at {near_s:.2f} s, so no peak can be put there.")


def _complexes_s(block: Block, settings: EcgSettings) -> Floats:
    time_s = qrs_times_s(block.stretch, settings)
    return time_s[(time_s >= block.start_s) & (time_s < block.end_s)]


def _spaced(time_s: Floats, shortest_s: float) -> Floats:
    """Exact timing can draw two complexes together."""
    kept: list[float] = []
    for peak_s in time_s.tolist():
        if not kept or peak_s - kept[-1] >= shortest_s:
            kept.append(peak_s)
    return np.array(kept)


def _duration_s(stretches: Sequence[Stretch]) -> float:
    return sum(stretch.end_s - stretch.start_s for stretch in stretches)


def _unusable_warnings(lead: Lead, parts: Sequence[Stretch]) -> Iterator[str]:
    lost_s = _duration_s(lead.stretches) - _duration_s(parts)
    if any(stretch.rate_hz < LOWEST_RATE_HZ for stretch in lead.stretches):
        yield f"No peaks are sought in signal sampled below {LOWEST_RATE_HZ:g} Hz. Check the sampling rate."
    elif not parts:
        yield f"No peaks were found: the signal is flat, held at full scale or shorter than {SHORTEST_S:g} s."
    elif lost_s >= 0.1:
        yield (
            f"No peaks were sought in {lost_s:.1f} s of signal that is still settling, flat, held at full "
            f"scale or in pieces shorter than {SHORTEST_S:g} s."
        )
