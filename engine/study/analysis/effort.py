"""Does α1 fall as effort rises? The answer for the chosen sessions, in figures and in words."""

import math
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from engine.physiology.cannot_tell import CannotTell
from engine.physiology.effort import Effort, Pairs, pair_with_effort
from engine.physiology.effort_classes import accuracy_beside_published, band_shares
from engine.physiology.effort_correlation import (
    FALLING_RHO,
    MixedModel,
    RepeatedCorrelation,
    repeated_correlation,
    rider_correlations,
)
from engine.physiology.effort_cutoffs import Refit
from engine.physiology.fatigue import FatigueClass, FatigueSettings
from engine.wording import counted

# More points than this hide each other, and slow the browser.
MOST_DRAWN_SEGMENTS = 1000
# All that a comparison reads of a segment.
COMPARED_COLUMNS = (
    *("session_id", "segment_index", "phase", "label"),
    *("power_w", "speed_kmh", "rpe", "rpe_scale", "mean_hr", "alpha1"),
)


@dataclass(frozen=True)
class EffortComparison:
    """`segments` are the rows of the segments table for one participant or a cohort."""

    segments: pd.DataFrame
    effort: Effort
    settings: FatigueSettings
    cool_down: bool = False

    @cached_property
    def pairs(self) -> Pairs:
        return pair_with_effort(self.segments, self.effort, cool_down=self.cool_down)

    @cached_property
    def drawn(self) -> pd.DataFrame:
        """The rows of ``pairs`` for a chart of points. Of very many, those of every nth participant."""
        rows = self.pairs.rows
        every = math.ceil(len(rows) / MOST_DRAWN_SEGMENTS)
        return rows[pd.factorize(rows["participant"])[0] % every == 0] if every > 1 else rows

    @property
    def drawn_note(self) -> str | None:
        shown, everyone = (rows["participant"].nunique() for rows in (self.drawn, self.pairs.rows))
        if shown == everyone:
            return None
        return (
            f"The points are those of {shown:,} of the {everyone:,} participants, taken evenly through their codes. "
            "The figures and the tables rest on everyone."
        )

    @cached_property
    def correlations(self) -> pd.DataFrame:
        return rider_correlations(self.pairs.rows)

    @cached_property
    def repeated(self) -> RepeatedCorrelation | CannotTell:
        return repeated_correlation(self.pairs.rows)

    @cached_property
    def accuracy(self) -> pd.DataFrame | CannotTell:
        if self.effort is not Effort.CR10:
            return CannotTell("The fatigue classes are defined for CR10 ratings only.")
        rows = pair_with_effort(self.segments, self.effort, cool_down=True).rows
        return accuracy_beside_published(rows, self.settings)

    @property
    def accuracy_pct(self) -> float | None:
        """Over all classes, in the same segments as the other figures."""
        if isinstance(self.accuracy, CannotTell) or self.pairs.rows.empty:
            return None
        return float(
            self.accuracy["accuracy_pct" if self.cool_down else "accuracy_no_cool_down_pct"].iloc[-1]
        )

    @property
    def median_rho(self) -> float | None:
        known = self.correlations["spearman"].dropna()
        return None if known.empty else float(known.median())

    @property
    def answer(self) -> str:
        known = self.correlations["spearman"].dropna()
        noun = self.effort.noun
        if self.pairs.rows.empty:
            return f"Cannot tell: no segment has both α1 and {noun}."
        if known.empty:
            reasons = "; ".join(self.correlations["note"].unique()).lower()
            return f"Cannot tell whether α1 falls as {noun} rises: {reasons}."
        falling = int((known < FALLING_RHO).sum())
        if len(self.correlations) == 1:
            return f"α1 {'falls' if falling else 'does not clearly fall'} as {noun} rises."
        sentence = f"α1 falls as {noun} rises in {falling:,} of {counted(len(known), 'participant')}."
        untold = self.segments.loc[~self.segments["excluded"], "participant"].nunique() - len(known)
        return f"{sentence} Cannot tell for {untold:,} more." if untold else sentence

    @property
    def basis(self) -> str:
        """What the figures rest on, and everything that was left out."""
        rows = self.pairs.rows
        text = f"From {counted(len(rows), 'segment')} in {counted(rows['session_id'].nunique(), 'session')}."
        if simulated := rows.loc[rows["simulated"], "session_id"].nunique():
            text += f" {counted(simulated, 'session')} simulated, which is no evidence about real riders."
        if excluded := self.segments.loc[self.segments["excluded"], "session_id"].nunique():
            text += f" {counted(excluded, 'session')} excluded; the Quality page says why."
        if self.pairs.left_out:
            reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.pairs.left_out.items())
            text += f" Segments left out: {reasons}."
        return text


def pairs_table(comparison: EffortComparison) -> pd.DataFrame:
    """The segments behind the figures, without the measures that none of them has."""
    measures = ["power_w", "speed_kmh", "rpe", "rpe_scale", "mean_hr", "alpha1", "fatigue_class"]
    rows = comparison.pairs.rows[["participant", "visit", "label", *measures]]
    return rows.dropna(axis="columns", how="all")


def band_table(counts: pd.DataFrame) -> pd.DataFrame:
    return band_shares(counts).rename(columns=lambda rating: f"rpe_{rating}_pct").reset_index()


def describe_model(model: MixedModel, effort: Effort) -> str:
    low, high = model.interval
    text = (
        f"In the average participant, α1 changes by {signed(model.slope, 3)} per {effort.step_label} "
        f"(95 % interval {signed(low, 3)} to {signed(high, 3)}, {p_text(model.p_value)})."
    )
    if low <= 0 <= high:
        text += " The interval includes zero, so there may be no change at all."
    if model.slope_sd is None:
        text += " Own slopes could not be estimated, so all share one and the interval may be too narrow."
    return text


def model_table(model: MixedModel, effort: Effort) -> pd.DataFrame:
    per_step = f"α1 per {effort.step_label}"
    terms = [
        ("Slope", model.slope, per_step),
        ("Slope, lower end of 95 % interval", model.interval[0], per_step),
        ("Slope, upper end of 95 % interval", model.interval[1], per_step),
        (f"Level at the mean {effort.noun} of {model.mean_effort:.1f}", model.alpha1_at_mean_effort, "α1"),
        ("Standard deviation of participants' levels", model.rider_sd, "α1"),
        ("Standard deviation of participants' slopes", model.slope_sd, per_step),
        ("Standard deviation around a participant's line", model.residual_sd, "α1"),
    ]
    return pd.DataFrame(terms, columns=["term", "estimate", "unit"])


def describe_refit(refit: Refit) -> str:
    return (
        f"Refitted cut-offs reach a balanced accuracy of {refit.held_out.balanced_accuracy_pct:.1f} % on "
        f"participants they were not fitted to; the current ones reach "
        f"{refit.current.balanced_accuracy_pct:.1f} %. Chance is 25\u00a0%."
    )


def refit_scores_table(refit: Refit) -> pd.DataFrame:
    scores = {
        "Current cut-offs": refit.current,
        "Refitted, each participant held out (report this)": refit.held_out,
        "Refitted, scored on the same data (optimistic)": refit.in_sample,
    }
    rows = [(name, score.balanced_accuracy_pct, score.accuracy_pct) for name, score in scores.items()]
    return pd.DataFrame(rows, columns=["cutoffs", "balanced_accuracy_pct", "accuracy_pct"])


def refit_cutoffs_table(refit: Refit, settings: FatigueSettings) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "fatigue_class": [member.label for member in FatigueClass][1:],
            "current": settings.cutoffs,
            "refitted": refit.cutoffs,
            "lowest_held_out": refit.fold_cutoffs.min().to_numpy(),
            "highest_held_out": refit.fold_cutoffs.max().to_numpy(),
        }
    )


def signed(value: float, decimals: int = 2) -> str:
    return f"{value:+z.{decimals}f}".replace("-", "−")


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
