"""Why a recovery should be read first. A flag prompts a look, and is no diagnosis."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import pandas as pd

from engine.physiology.hr_recovery import FALL_TIMES_S, RecoverySettings


class Exertion(StrEnum):
    MAXIMAL = "maximal"
    SUBMAXIMAL = "submaximal"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Flag:
    title: str
    reason: str


@dataclass(frozen=True)
class Prompt:
    """A fall of ``limit_bpm`` or less at ``time_s`` is flagged."""

    time_s: int
    limit_bpm: float
    test: str
    source: str


def cole_prompt(effort: str, mode: str, settings: RecoverySettings) -> Prompt | None:
    """Each limit is used only for the kind of test that it came from."""
    if effort == Exertion.MAXIMAL and mode == "active":
        return Prompt(60, settings.maximal_hrr60_bpm, "a maximal test with active cool-down", "Cole 1999")
    if effort == Exertion.SUBMAXIMAL:
        return Prompt(120, settings.submaximal_hrr120_bpm, "a submaximal test", "Cole 2000")
    return None


def describe_fall(fall_bpm: float) -> str:
    return f"{'rose' if round(fall_bpm) < 0 else 'fell'} {abs(round(fall_bpm))} bpm"


# What ``recovery_flags`` reads of a row.
FLAG_COLUMNS = [
    *("effort", "recovery_mode", "excluded", "exclusion_reason", "status", "screening_overridden"),
    *(f"hrr{time_s}_{part}" for time_s in FALL_TIMES_S for part in ("bpm", "note", "artifact_pct")),
]


def recovery_flags(row: Mapping[Any, Any], settings: RecoverySettings) -> list[Flag]:
    """For a row of the recovery table. Falls are judged in whole bpm, as they are shown."""
    flags = []
    prompt = cole_prompt(row["effort"], row["recovery_mode"], settings)
    if prompt and round(row[f"hrr{prompt.time_s}_bpm"], 0) <= prompt.limit_bpm:
        reason = (
            f"Heart rate {describe_fall(row[f'hrr{prompt.time_s}_bpm'])} in {prompt.time_s} s. After "
            f"{prompt.test}, a fall of {prompt.limit_bpm:g} bpm or less prompts a review ({prompt.source}). "
            "The limit comes from adults on treadmills and is no diagnosis."
        )
        flags.append(Flag("Slow heart-rate recovery", reason))
    elif round(row["hrr60_bpm"], 0) <= 0:
        reason = (
            "It was no lower 60 s after exercise. Check that the last stage ends where the load came off."
        )
        flags.append(Flag("Heart rate did not fall", reason))
    needed = (row[f"hrr{time_s}_note"] for time_s in (60, prompt.time_s if prompt else 60))
    if note := next(filter(pd.notna, needed), None):
        flags.append(Flag("Recovery not measured", note))
    noisy = [
        pct
        for time_s in FALL_TIMES_S
        if (pct := row[f"hrr{time_s}_artifact_pct"]) > settings.max_artifact_pct
    ]
    if noisy:
        reason = (
            f"Up to {max(noisy):.0f} % of the beats in a heart-rate window were corrected, over the limit of "
            f"{settings.max_artifact_pct:g} %. They may be strap faults or early beats."
        )
        flags.append(Flag("Artifacts in recovery", reason))
    if row["excluded"]:
        flags.append(Flag("Excluded recording", row["exclusion_reason"]))
    if row["status"] == "interrupted":
        flags.append(Flag("Interrupted test", "The recording stopped before the test was finished."))
    if row["screening_overridden"]:
        flags.append(
            Flag("Screening overridden", "Someone let a failed screening check pass for this visit.")
        )
    return flags
