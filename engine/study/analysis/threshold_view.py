"""One session's thresholds in words. ``table`` is that session's rows of ``thresholds_table``."""

from dataclasses import dataclass

import pandas as pd

from engine.physiology.thresholds.graded_test import GradedTest
from engine.physiology.thresholds.methods import BASELINE, METHOD_LABELS, METHODS, PREFERRED
from engine.physiology.thresholds.settings import ThresholdSettings
from engine.timeline import clock_text

_NOTABLE_LOSS_S = 10


@dataclass(frozen=True, kw_only=True)
class Figure:
    value: str
    detail: str


@dataclass(frozen=True, kw_only=True)
class Answer:
    preferred: Figure
    baseline: Figure
    reference: Figure


def headline(table: pd.DataFrame) -> str:
    first, second = (_row(table, PREFERRED, threshold) for threshold in (1, 2))
    if pd.notna(first["reason"]) and pd.notna(second["reason"]):
        return f"The combined method cannot tell. {first['reason']}"
    first_text, second_text = (
        "cannot be told" if pd.notna(row["reason"]) else f"is about {row['hr_bpm']:.0f} bpm"
        for row in (first, second)
    )
    return f"Threshold 1 {first_text}, and threshold 2 {second_text}."


def answer(table: pd.DataFrame, threshold: int) -> Answer:
    preferred = _row(table, PREFERRED, threshold)
    return Answer(
        preferred=_estimate(preferred),
        baseline=_estimate(_row(table, BASELINE, threshold)),
        reference=_reference(preferred),
    )


def caveat(test: GradedTest) -> str | None:
    lost_s = test.end_s - test.exercise.end_s
    if lost_s < _NOTABLE_LOSS_S:
        return None
    return (
        f"The last {clock_text(lost_s)} of the load has no beats. The true peak heart rate may be higher, "
        "so these thresholds are less certain."
    )


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    """With each method's name in words, and threshold 1 first."""
    return table.assign(method_label=table["method"].map(METHOD_LABELS)).sort_values(
        "threshold", kind="stable"
    )


def methods_in_words(settings: ThresholdSettings) -> str:
    """A Markdown list of how each method finds the thresholds."""
    ways = (f"- **{one.label}**: {one.wording.format_map(dict(settings))}." for one in METHODS.values())
    return "\n".join(["How each method finds the thresholds:\n", *ways])


def _row(table: pd.DataFrame, method: str, threshold: int) -> pd.Series:
    return table[(table["method"] == method) & (table["threshold"] == threshold)].iloc[0]


def _estimate(row: pd.Series) -> Figure:
    if pd.notna(row["reason"]):
        return Figure(value="–", detail=row["reason"])
    where = [
        form(row[column])
        for column, form in (
            ("power_w", "{:.0f} W".format),
            ("speed_kmh", "{:.1f} km/h".format),
            ("time_s", lambda time_s: f"at {clock_text(time_s)}"),
        )
        if pd.notna(row[column])
    ]
    interval = f"Likely {row['hr_low_bpm']:.0f} to {row['hr_high_bpm']:.0f} bpm"
    return Figure(
        value=f"{row['hr_bpm']:.0f} bpm", detail=f"{interval}\n{', '.join(where) or 'Outside the stages'}"
    )


def _reference(row: pd.Series) -> Figure:
    if pd.isna(row["reference_kind"]):
        return Figure(value="–", detail="None entered")
    detail = row["reference_kind"].capitalize()
    if pd.notna(row["reference_power_w"]):
        detail += f"\n{row['reference_power_w']:.0f} W"
    if pd.isna(row["reference_hr_bpm"]):
        return Figure(value="–", detail=f"{detail}\nNo heart rate was recorded there")
    return Figure(value=f"{row['reference_hr_bpm']:.0f} bpm", detail=detail)
