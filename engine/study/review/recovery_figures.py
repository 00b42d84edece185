"""Each figure of a recovery, with its unit, its reference and the quality of its data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.physiology.alpha1_recovery import recovery_segments
from engine.physiology.hr_recovery import FALL_TIMES_S, MEASURE_COLUMNS, RMSSD_TIMES_S, RecoverySettings
from engine.physiology.recovery_flags import cole_prompt
from engine.study.review.recovery_curves import FEWEST_IN_BAND

_NO_UNIT = "no unit"
_LABELS = {
    "hr_end_bpm": ("Heart rate at the end of exercise", "bpm"),
    **{f"hrr{time_s}_bpm": (f"Fall in heart rate at {time_s} s", "bpm") for time_s in FALL_TIMES_S},
    "tau_s": ("Time constant of the fall", "s"),
    "rmssd_rest_ms": ("RMSSD at rest", "ms"),
    **{f"rmssd{time_s}_ms": (f"RMSSD at {time_s} s", "ms") for time_s in RMSSD_TIMES_S},
    "rmssd_return_pct": ("RMSSD at 120 s against rest", "%"),
    "alpha1_pre": ("α1 before the test", _NO_UNIT),
    "alpha1_last": ("α1 in the last stage", _NO_UNIT),
    "alpha1_cooldown": ("α1 in cool-down", _NO_UNIT),
    "delta_alpha1": ("Δα1, last stage to cool-down", _NO_UNIT),
    "alpha1_recovery_0_3": ("α1 in recovery, 0–3 min", _NO_UNIT),
    "alpha1_recovery_3_6": ("α1 in recovery, 3–6 min", _NO_UNIT),
    "alpha1_recovery_6_9": ("α1 in recovery, 6–9 min", _NO_UNIT),
    "alpha1_overshoot": ("α1 overshoot, 6–9 min against before", _NO_UNIT),
}
_MADE_FROM = {
    "rmssd_return_pct": ("rmssd120_ms", "rmssd_rest_ms"),
    "delta_alpha1": ("alpha1_cooldown", "alpha1_last"),
    "alpha1_overshoot": ("alpha1_recovery_6_9", "alpha1_pre"),
}
_UNMARKED = {"alpha1_pre": "rest before it", "alpha1_last": "exercise stage", "alpha1_cooldown": "cool-down"}
_DECIMALS = {_NO_UNIT: 2, "ms": 1}


@dataclass(frozen=True)
class Figure:
    """``name`` is its column in the recovery table. With no value, ``quality`` says why."""

    name: str
    label: str
    value: float | None
    unit: str
    reference: str
    quality: str

    @property
    def text(self) -> str:
        if self.value is None:
            return "Cannot tell"
        return _with_unit(self.value, self.unit)


def recovery_figures(
    row: Mapping[Any, Any], segments: pd.DataFrame, others: pd.DataFrame, settings: RecoverySettings
) -> tuple[Figure, ...]:
    """``row`` and ``others`` are from the recovery table, and ``segments`` are the session's own."""
    sources = _sources(row, segments)
    published = _published(row, settings)
    figures = []
    for name, (label, unit) in _LABELS.items():
        parts = [sources[part] for part in _MADE_FROM.get(name, (name,))]
        notes = list(dict.fromkeys(note for _, note in parts if pd.notna(note)))
        known = pd.notna(row[name])
        if known:
            worst_pct = max(pct for pct, _ in parts)
            notes.insert(0, f"{worst_pct:.1f} % artifacts.")
        reference = f"{published.get(name, '')} {_among(others[name].dropna(), unit)}".strip()
        value = round(float(row[name]), _DECIMALS.get(unit, 0)) + 0.0 if known else None
        quality = " ".join(notes) or "The resting RMSSD is zero."
        figures.append(Figure(name, label, value, unit, reference, quality))
    return tuple(figures)


def _sources(row: Mapping[Any, Any], segments: pd.DataFrame) -> dict[str, tuple[float, str]]:
    """The share of artifacts and the note, if any, behind each measured column."""
    sources = {
        column: (row[f"{name}_artifact_pct"], row[f"{name}_note"]) for name, column in MEASURE_COLUMNS.items()
    }
    for name, found in recovery_segments(segments).items():
        sources[name] = (
            (found["artifact_pct"].iloc[0], found["alpha1_note"].iloc[0])
            if len(found)
            else (0.0, f"The test has no {_UNMARKED.get(name, 'such recovery segment')}.")
        )
    return sources


def _published(row: Mapping[Any, Any], settings: RecoverySettings) -> dict[str, str]:
    references = {
        "delta_alpha1": f"Above {settings.fast_delta_alpha1:g} suggests fast recovery (Simonetti 2025).",
        "alpha1_overshoot": "Above 0 in 27 of 30 riders (Simonetti 2025).",
        "rmssd_return_pct": "100 % is back at rest.",
    }
    if prompt := cole_prompt(row["effort"], row["recovery_mode"], settings):
        references[f"hrr{prompt.time_s}_bpm"] = (
            f"Review at {prompt.limit_bpm:g} bpm or less ({prompt.source})."
        )
    else:
        references["hrr60_bpm"] = "No published limit is known to apply."
    return references


def _among(values: pd.Series, unit: str) -> str:
    if len(values) < FEWEST_IN_BAND:
        return "Too few similar tests to compare."
    low, high = values.quantile([0.25, 0.75])
    return f"Middle half of {len(values):,} others: {_number(low, unit)} to {_with_unit(high, unit)}."


def _with_unit(value: float, unit: str) -> str:
    return _number(value, unit) + ("" if unit == _NO_UNIT else f" {unit}")


def _number(value: float, unit: str) -> str:
    return f"{value:z.{_DECIMALS.get(unit, 0)}f}".replace("-", "−")
