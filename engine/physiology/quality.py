"""How clean a recording is, and whether it can be used (Simonetti 2025, section 6.2)."""

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from engine.signals.artifacts import Correction
from engine.signals.beats import Beats, Flags, Floats
from engine.validated import Validated
from engine.wording import counted

FEWEST_BEATS = 30

SUMMARY_COLUMNS: dict[str, type] = {
    "beats": int,
    "duration_s": float,
    "gaps": int,
    "gap_s": float,
    "artifacts": int,
    "artifact_pct": float,
    "mean_raw_ms": float,
    "sd_raw_ms": float,
    "cv_raw": float,
    "mean_filtered_ms": float,
    "sd_filtered_ms": float,
    "cv_filtered": float,
    "unusable_reason": str,
    "warning": str,
}


class QualitySettings(Validated):
    max_artifact_pct: float = Field(
        2.5,
        ge=0,
        le=100,
        title="Most artifacts in a recording (%)",
        description="A recording with more is left out of cohort results, unless you override that.",
    )


def over_artifact_limit(artifact_pct: ArrayLike, settings: QualitySettings) -> Flags:
    return np.asarray(artifact_pct, dtype=float) > settings.max_artifact_pct


def why_unusable(beats: Beats) -> str | None:
    """The reason that nothing can be told from these beats, if there is one."""
    if len(beats) < FEWEST_BEATS:
        return f"it holds {counted(len(beats), 'beat')}, and at least {FEWEST_BEATS} are needed"
    if np.ptp(beats.rr_ms) < 1e-6:
        return f"every interval is {beats.rr_ms[0]:g} ms, which no heart does"
    return None


def summarise_quality(correction: Correction) -> dict[str, object]:
    raw, corrected = correction.raw, correction.beats
    gaps_s = corrected.gaps_s()
    return {
        "beats": len(raw),
        "duration_s": raw.end_s,
        "gaps": len(gaps_s),
        "gap_s": float(sum(end_s - start_s for start_s, end_s in gaps_s)),
        "artifacts": correction.artifact_count,
        "artifact_pct": correction.artifact_pct if len(raw) else np.nan,
        **_spread(raw, "raw"),
        **_spread(corrected, "filtered"),
        "unusable_reason": why_unusable(raw) or why_unusable(corrected),
        "warning": " ".join(correction.warnings) or None,
    }


def artifact_pct_between(correction: Correction, start_s: ArrayLike, end_s: ArrayLike) -> Floats:
    """The flagged share of the recorded beats in each stretch; NaN where it has none."""
    first = correction.raw.time_s.searchsorted(np.asarray(start_s), side="right")
    stop = correction.raw.time_s.searchsorted(np.asarray(end_s), side="right")
    flagged = correction.flags.nonzero()[0]
    count = flagged.searchsorted(stop) - flagged.searchsorted(first)
    return 100 * count / np.where(stop > first, stop - first, np.nan)


def _spread(beats: Beats, name: str) -> dict[str, float]:
    mean_ms, sd_ms = (beats.rr_ms.mean(), beats.rr_ms.std(ddof=1)) if len(beats) > 1 else (np.nan, np.nan)
    return {
        f"mean_{name}_ms": float(mean_ms),
        f"sd_{name}_ms": float(sd_ms),
        f"cv_{name}": float(sd_ms / mean_ms),
    }
