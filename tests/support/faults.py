"""Strap faults injected into real beats, and what they do to α1. Shared by the tests and the benchmark."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from engine.formats.actes import read_actes_folder
from engine.signals.beats import Beats, Floats
from engine.signals.dfa import dfa_alpha
from engine.timeline import Phase

WINDOW_S = 120


def inject_faults(rr_ms: Floats, rng: np.random.Generator, *, share_each: float = 0.01) -> Floats:
    """Miss, add and advance (by 15–30 %) that share of beats each. Faults may fall side by side."""
    peaks_ms = np.cumsum(np.append(0, rr_ms))
    places = rng.choice(np.arange(1, len(rr_ms)), (3, round(share_each * len(rr_ms))), replace=False)
    missed, extra, premature = places
    peaks_ms[premature] -= rr_ms[premature - 1] * rng.uniform(0.15, 0.30, len(premature))
    added_ms = peaks_ms[extra] + np.diff(peaks_ms)[extra] * rng.uniform(0.1, 0.9, len(extra))
    return np.diff(np.sort(np.append(np.delete(peaks_ms, missed), added_ms)))


def actes_phase(real_data: Path, phase: Phase) -> list[Beats]:
    """Each rider's longest unbroken stretch of one phase."""
    stretches = []
    for rider in read_actes_folder(real_data / "actes"):
        stages = [stage for stage in rider.recording.stages if stage.phase is phase]
        if stages and rider.recording.beats is not None:
            beats = rider.recording.beats.between(stages[0].start_s, stages[-1].end_s)
            stretches.append(max(beats.runs(), key=len, default=beats))
    return stretches


def clean_windows(ride: Beats) -> Iterator[tuple[float, float]]:
    """Two-minute windows, one each 30 s, with no change over 20 %: a rule that no filter here uses."""
    for start_s in np.arange(ride.start_s, ride.end_s - WINDOW_S, 30).tolist():
        rr_ms = ride.between(start_s, start_s + WINDOW_S).rr_ms
        if len(rr_ms) > 100 and np.abs(rr_ms[1:] / rr_ms[:-1] - 1).max() <= 0.2:
            yield start_s, start_s + WINDOW_S


def alpha1_changes(
    rides: list[Beats], correct: Callable[[Beats], Beats], *, share_each: float, whole_ride: bool
) -> Floats:
    """|α1 after injection and correction − α1 as recorded| for every clean window."""
    rng = np.random.default_rng(0)

    def spoil_and_correct(beats: Beats) -> Beats:
        faulty_ms = inject_faults(beats.rr_ms, rng, share_each=share_each)
        return correct(Beats.from_intervals(faulty_ms, start_s=beats.start_s))

    changes = []
    for recorded in rides:
        ride = Beats.from_intervals(recorded.rr_ms)
        corrected_ride = spoil_and_correct(ride) if whole_ride else None
        for window in clean_windows(ride):
            clean = ride.between(*window)
            # Cutting between beats keeps rounding from moving the first beat, and with it every DFA box.
            corrected = (
                spoil_and_correct(clean)
                if corrected_ride is None
                else corrected_ride.between(clean.start_s + 0.15, clean.end_s + 0.15)
            )
            changes.append(abs(dfa_alpha(corrected.rr_ms) - dfa_alpha(clean.rr_ms)))
    return np.array(changes)
