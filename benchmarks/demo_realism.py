"""Simulated riders beside real ones: ``python -m benchmarks.demo_realism``.

The model's constants were set with these figures in view, so this shows resemblance and validates nothing.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from benchmarks.common import best_time_s, real_data
from engine.devices.rider_model import RiderModel
from engine.formats.actes import read_actes_folder
from engine.physiology.protocols import shipped_protocols
from engine.resources import DATA_FOLDER
from engine.signals.beats import Beats
from engine.signals.dfa import dfa_alpha
from engine.study.demo.simulated_ride import ride_protocol
from engine.timeline import Phase, Stage

RIDERS = 200
SHARES = (0.4, 0.6, 0.8, 1.0)
Figures = dict[str, float]


def plausible_ms(beats: Beats, start_s: float, end_s: float) -> np.ndarray:
    """Intervals within 25 % of their neighbours: a filter that owes nothing to the product's own."""
    rr_ms = pd.Series(beats.between(start_s, end_s).rr_ms)
    return rr_ms[(rr_ms / rr_ms.rolling(9, center=True, min_periods=1).median() - 1).abs() < 0.25].to_numpy()


def hr_bpm(rr_ms: np.ndarray) -> float:
    return 60_000 / rr_ms.mean() if len(rr_ms) else np.nan


def rmssd_ms(rr_ms: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.diff(rr_ms) ** 2))) if len(rr_ms) > 1 else np.nan


def graded_test_figures(beats: Beats, stages: Sequence[Stage]) -> Figures:
    exercise = [stage for stage in stages if stage.phase is Phase.EXERCISE]
    powers_w = np.array([stage.power_w for stage in exercise])
    windows_ms = [plausible_ms(beats, stage.end_s - 120, stage.end_s) for stage in exercise]
    alphas = [dfa_alpha(window_ms) for window_ms in windows_ms]
    rest_ms = plausible_ms(beats, stages[0].start_s, stages[0].end_s)
    end_s = exercise[-1].end_s
    peak_bpm = hr_bpm(plausible_ms(beats, end_s - 10, end_s))
    figures = {
        "Resting HR (bpm)": hr_bpm(rest_ms),
        "Peak HR (bpm)": peak_bpm,
        "HR recovery at 60 s (bpm)": peak_bpm - hr_bpm(plausible_ms(beats, end_s + 55, end_s + 65)),
        "Resting RMSSD (ms)": rmssd_ms(rest_ms),
        "Spearman, α1 with power": pd.Series(alphas).corr(pd.Series(powers_w), method="spearman"),
    }
    for share in SHARES:
        nearest = int(np.argmin(np.abs(powers_w / powers_w.max() - share)))
        figures[f"α1 at {share:.0%} of peak power"] = alphas[nearest]
        figures[f"RMSSD at {share:.0%} of peak power (ms)"] = rmssd_ms(windows_ms[nearest])
    return figures


def recovery_figures(beats: Beats, stages: Sequence[Stage]) -> Figures:
    """Named as the columns of Simonetti's table."""

    def alpha1(start_s: float, end_s: float) -> float:
        return dfa_alpha(beats.between(start_s, end_s).rr_ms)

    last, cool_down, recovery = stages[-3:]
    figures = {
        "last_stage": float(sum(stage.phase is Phase.EXERCISE for stage in stages)),
        "alpha1_pre": alpha1(stages[0].start_s, stages[0].end_s),
        "alpha1_last": alpha1(last.start_s, last.end_s),
        "alpha1_cooldown": alpha1(cool_down.start_s, cool_down.end_s),
        "rpe_last": last.rpe or 0.0,
        "rpe_cooldown": cool_down.rpe or 0.0,
    }
    for minute in (0, 3, 6):
        start_s = recovery.start_s + 60 * minute
        figures[f"alpha1_recovery_{minute}_{minute + 3}"] = alpha1(start_s, start_s + 180)
    return figures


def class_accuracy_pct(rides: Iterable[tuple[Beats, Sequence[Stage]]], phases: set[Phase]) -> float:
    """How often Simonetti's α1 class is the class of the rating."""
    pairs = [
        (dfa_alpha(beats.between(stage.start_s, stage.end_s).rr_ms), stage.rpe)
        for beats, stages in rides
        for stage in stages
        if stage.phase in phases
    ]
    alphas, ratings = np.array(pairs).T
    return 100 * np.mean(
        3 - np.digitize(alphas, [0.59, 0.85, 1.15], right=True) == np.digitize(ratings, [6, 8, 9])
    )


def print_comparison(source: str, real: pd.DataFrame, simulated: pd.DataFrame) -> None:
    print(f"\n| Mean ± SD | {source} ({len(real)}) | Simulated ({len(simulated)}) |\n|---|---|---|")
    for name in sorted(simulated):
        digits = 1 if simulated[name].abs().mean() > 3 else 2
        cells = (
            f"{table[name].mean():.{digits}f} ± {table[name].std():.{digits}f}" for table in (real, simulated)
        )
        print(f"| {name} | {' | '.join(cells)} |")


def main() -> None:
    protocol = shipped_protocols()["step"]
    ridden = (ride_protocol(RiderModel.from_seed(seed), protocol) for seed in range(RIDERS))
    rides = [(Beats.from_intervals(rr_ms), stages) for rr_ms, stages in ridden]
    recordings = [rider.recording for rider in read_actes_folder(real_data() / "actes")]
    print_comparison(
        "ACTES",
        pd.DataFrame(graded_test_figures(recording.beats, recording.stages) for recording in recordings),
        pd.DataFrame(graded_test_figures(*ride) for ride in rides),
    )
    print_comparison(
        "Simonetti",
        pd.read_csv(DATA_FOLDER / "published" / "simonetti2025_recovery.csv"),
        pd.DataFrame(recovery_figures(*ride) for ride in rides),
    )
    with_cool_down = class_accuracy_pct(rides, {Phase.EXERCISE, Phase.COOL_DOWN})
    without = class_accuracy_pct(rides, {Phase.EXERCISE})
    print(f"\nα1 class equals RPE class: {with_cool_down:.1f} % (Simonetti 61.8 %)")
    print(f"Without cool-down: {without:.1f} % (Simonetti 65.5 %)")
    hour_ms = RiderModel.from_seed(0).advance(3600, 120)
    simulate_s = best_time_s(lambda: RiderModel.from_seed(0).advance(3600, 120))
    draw_s = best_time_s(lambda: list(map(np.random.default_rng(0).normal, hour_ms)))
    print(
        f"A 60-minute ride of {len(hour_ms)} beats takes {1000 * simulate_s:.0f} ms: "
        f"{simulate_s / draw_s:.1f} times a loop that draws one NumPy random number a beat"
    )


if __name__ == "__main__":
    main()
