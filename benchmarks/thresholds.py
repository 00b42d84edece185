"""Every threshold method against gas exchange on the ACTES riders: ``python -m benchmarks.thresholds``."""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import real_data
from engine.formats.actes import ActesRider, read_actes_folder
from engine.physiology.thresholds.combined import combined_estimates, combined_features
from engine.physiology.thresholds.combined_settings import CombinedSettings
from engine.physiology.thresholds.graded_test import GradedTest
from engine.physiology.thresholds.methods import BASELINE, METHODS, PREFERRED
from engine.signals.artifacts import correct_beats
from engine.signals.beats import Flags, Floats
from engine.study.analysis.thresholds import thresholds_table
from engine.study.handle import Study
from engine.study.importing.actes import import_actes

_REFERENCES = ["reference_1_bpm", "reference_2_bpm"]
# With no weight on the defaults, the level comes from the other riders alone.
_OTHERS_ONLY = CombinedSettings(prior_participants=0)
_GRID = [
    CombinedSettings(prior_participants=0, climb_min=climb_min, power_1_pct=pct, power_2_pct=pct + 30)
    for climb_min, pct in product(range(5), (40, 50, 60))
]


def main() -> None:
    riders = read_actes_folder(real_data() / "actes")
    with tempfile.TemporaryDirectory() as folder, Study.open(Path(folder) / "actes.duckdb") as study:
        import_actes(study, riders)
        table = thresholds_table(study)

    def column(method: str, name: str) -> Floats:
        rows = table[table["method"] == method]
        by_rider = rows.pivot_table(name, "participant", "threshold", dropna=False)
        return by_rider.reindex([rider.code for rider in riders]).to_numpy(float)

    reference_bpm = column(BASELINE, "reference_hr_bpm")
    baseline_bpm = column(BASELINE, "hr_bpm") - reference_bpm
    print("| Method | MAE 1 (baseline) | MAE 2 (baseline) | Answered | Inside the 95 % interval |")
    print("|---|---|---|---|---|")
    for name, method in METHODS.items():
        inside = (column(name, "hr_low_bpm") <= reference_bpm) & (
            reference_bpm <= column(name, "hr_high_bpm")
        )
        print(_row(method.label, column(name, "hr_bpm") - reference_bpm, baseline_bpm), _counts(inside), "|")

    tests = {rider.code: _graded_test(rider) for rider in riders}
    features = _features(tests, reference_bpm, _OTHERS_ONLY)
    others_only_bpm = _errors_bpm(features, _OTHERS_ONLY)
    alone_bpm = _heart_rates(features.assign(**dict.fromkeys(_REFERENCES, np.nan)), CombinedSettings())
    for label, errors_bpm in (
        ("no references", alone_bpm - reference_bpm),
        ("level from the other riders only", others_only_bpm),
        ("level and constants from the other riders only", _nested_errors_bpm(tests, reference_bpm)),
    ):
        print(_row(f"{METHODS[PREFERRED].label}, {label}", errors_bpm, baseline_bpm), "|")
    print("\nGain over the baseline in bpm, level from the other riders only:")
    for threshold, gains_bpm in enumerate((abs(baseline_bpm) - abs(others_only_bpm)).T, start=1):
        print(f"- Threshold {threshold}: {_gain(gains_bpm[np.isfinite(gains_bpm)])}")


def _graded_test(rider: ActesRider) -> GradedTest:
    test = GradedTest.from_session(correct_beats(rider.recording.beats), rider.recording.stages)
    if not isinstance(test, GradedTest):
        raise SystemExit(f"{rider.code}: {test.reason}")
    return test


def _features(
    tests: dict[str, GradedTest], reference_bpm: Floats, settings: CombinedSettings
) -> pd.DataFrame:
    table = pd.DataFrame(
        {"participant": code, **combined_features(test, settings)} for code, test in tests.items()
    )
    table[_REFERENCES] = reference_bpm
    return table


def _heart_rates(features: pd.DataFrame, settings: CombinedSettings) -> Floats:
    return np.array(
        [[first.hr_bpm, second.hr_bpm] for first, second in combined_estimates(features, settings)]
    )


def _errors_bpm(features: pd.DataFrame, settings: CombinedSettings) -> Floats:
    return _heart_rates(features, settings) - features[_REFERENCES].to_numpy(float)


def _nested_errors_bpm(tests: dict[str, GradedTest], reference_bpm: Floats) -> Floats:
    """Each rider's error under the constants that did best when that rider was absent."""
    trials = [(_features(tests, reference_bpm, settings), settings) for settings in _GRID]
    errors_bpm = np.array([_errors_bpm(*trial) for trial in trials])
    chosen = []
    for rider in range(len(tests)):
        without = [_errors_bpm(features.drop(index=rider), settings) for features, settings in trials]
        best = np.nanmean(np.abs(without), axis=1).argmin(axis=0)
        chosen.append(errors_bpm[best, rider, [0, 1]])
    return np.array(chosen)


def _row(label: str, errors_bpm: Floats, baseline_bpm: Floats) -> str:
    """The baseline is taken over the riders whom the method answered for."""
    answered = np.isfinite(errors_bpm)
    cells = [
        f"{abs(errors[known]).mean():.1f} ({abs(baseline[known]).mean():.1f})" if known.any() else "none"
        for errors, baseline, known in zip(errors_bpm.T, baseline_bpm.T, answered.T, strict=True)
    ]
    return f"| {label} | {' | '.join(cells)} | {_counts(answered)} |"


def _counts(flags: Flags) -> str:
    return ", ".join(map(str, np.sum(flags, axis=0)))


def _gain(gains_bpm: Floats) -> str:
    resampled = np.random.default_rng(0).choice(gains_bpm, (10_000, len(gains_bpm))).mean(axis=1)
    low, high = np.quantile(resampled, [0.025, 0.975])
    ranked = np.sort(gains_bpm)
    return (
        f"{gains_bpm.mean():.1f} (95 % bootstrap interval {low:.1f} to {high:.1f}); "
        f"better for {(gains_bpm > 0).sum()} of {len(gains_bpm)}; "
        f"{ranked[:-1].mean():.1f} without the rider who gains most, {ranked[:-2].mean():.1f} without two."
    )


if __name__ == "__main__":
    main()
