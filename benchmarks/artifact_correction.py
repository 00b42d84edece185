"""How far each filter leaves 2-minute α1 from its clean value on ACTES exercise."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.common import real_data
from engine.signals.artifacts import METHODS, CorrectionSettings, correct_artifacts, correct_beats
from engine.signals.beats import Beats
from engine.timeline import Phase
from tests.support.faults import actes_phase, alpha1_changes


def corrected(beats: Beats, *, settings: CorrectionSettings) -> Beats:
    return correct_beats(beats, settings).beats


def print_accuracy(rides: list[Beats]) -> None:
    filters: dict[str, Callable[[Beats], Beats]] = {"uncorrected": lambda beats: beats}
    filters |= {method: partial(corrected, settings=CorrectionSettings(method=method)) for method in METHODS}
    print(f"Mean |change| of 2-minute α1, {len(rides)} riders. lipponen-tarvainen is NeuroKit2.")
    print("| Filter | Clean, window | Clean, ride | 3 % faults, window | 3 % faults, ride | Windows |")
    for name, correct in filters.items():
        changes = [
            alpha1_changes(rides, correct, share_each=share, whole_ride=whole_ride)
            for share in (0, 0.01)
            for whole_ride in (False, True)
        ]
        print(f"| {name} | {' | '.join(f'{each.mean():.4f}' for each in changes)} | {len(changes[0])} |")


def print_rest() -> None:
    rest_ms = np.loadtxt(real_data() / "reference" / "kubios_rest_rr.txt") * 1000
    print(f"\nResting reference, {len(rest_ms)} beats\n| Filter | Flagged | RMSSD (ms) |")
    print(f"| uncorrected | 0 | {np.sqrt(np.mean(np.diff(rest_ms) ** 2)):.1f} |")
    for method in METHODS:
        correction = correct_artifacts(rest_ms, method)
        rmssd_ms = np.sqrt(np.mean(np.diff(correction.rr_ms) ** 2))
        print(f"| {method} | {correction.artifact_count} | {rmssd_ms:.1f} |")


if __name__ == "__main__":
    exercise = actes_phase(real_data(), Phase.EXERCISE)
    print_accuracy(exercise)
    print_rest()
