"""How heart rate falls, and RMSSD returns, from the end of the last exercise stage.

The fall is after Cole 1999 and 2000. Departure: each heart rate is the median of ten seconds of beats rather
than one reading, so that no single beat can move it.
"""

import math
import statistics
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from engine.physiology.quality import artifact_pct_between
from engine.signals.artifacts import Correction
from engine.signals.beats import Beats, Floats
from engine.timeline import Phase, Stage, clock_text, exercise_end_s
from engine.validated import Validated

FALL_TIMES_S = (30, 60, 120)
RMSSD_TIMES_S = (60, 120)
HR_WINDOW_S = 10
RMSSD_WINDOW_S = 30
# Each has a note, which says why there is no number, and the share of artifacts in its windows.
MEASURE_COLUMNS = {
    "hr_end": "hr_end_bpm",
    **{f"hrr{time_s}": f"hrr{time_s}_bpm" for time_s in FALL_TIMES_S},
    "tau": "tau_s",
    "rmssd_rest": "rmssd_rest_ms",
    **{f"rmssd{time_s}": f"rmssd{time_s}_ms" for time_s in RMSSD_TIMES_S},
}
RECOVERY_COLUMNS: dict[str, type] = {
    "exercise_end_s": float,
    "cools_down": bool,
    **dict.fromkeys(MEASURE_COLUMNS.values(), float),
    **{f"{name}_artifact_pct": float for name in MEASURE_COLUMNS},
    **{f"{name}_note": str for name in MEASURE_COLUMNS},
}
# A window's first or last beat can lie this far from its edge with nothing missing.
_PART_BEAT_S = 2.0
_SHORTEST_FIT_S = 120
_LEAST_FIT_COVERAGE = 0.9
_LEAST_FIT_R2 = 0.8
_REST_WINDOWS = 4

Window = tuple[float, float]


class RecoverySettings(Validated):
    maximal_hrr60_bpm: float = Field(
        default=12,
        ge=0,
        le=100,
        title="Prompt after a maximal test (bpm)",
        description="With an active cool-down, a fall of this or less in 1 minute is flagged (Cole 1999).",
    )
    submaximal_hrr120_bpm: float = Field(
        default=42,
        ge=0,
        le=150,
        title="Prompt after a submaximal test (bpm)",
        description="A fall of this or less in 2 minutes is flagged (Cole 2000).",
    )
    fast_delta_alpha1: float = Field(
        default=0.5,
        ge=0,
        le=2,
        title="Fast recovery from Δα1",
        description="A larger rise in α1 (no unit) from the last stage to cool-down suggests fast recovery.",
    )
    fit_s: float = Field(
        default=300,
        ge=_SHORTEST_FIT_S + 10,
        le=900,
        title="Longest fit for the time constant (s)",
        description="The exponential is fitted to this much of the recovery, or to what was recorded.",
    )
    max_artifact_pct: float = Field(
        default=10,
        ge=0,
        le=100,
        title="Most artifacts in a recovery window (%)",
        description="With more, the test is flagged, and RMSSD there is not given.",
    )


class _CannotTellError(Exception):
    """Its message is the measure's note."""


def measure_recovery(
    correction: Correction, stages: Sequence[Stage], settings: RecoverySettings
) -> dict[str, object]:
    """A value for each of ``RECOVERY_COLUMNS``."""
    row: dict[str, object] = {
        name: math.nan if kind is float else None for name, kind in RECOVERY_COLUMNS.items()
    }
    end_s, beats = exercise_end_s(stages), correction.beats
    if end_s is None:
        note = "No exercise stage is marked, so the end of exercise is not known."
        return row | {"cools_down": False} | {f"{name}_note": note for name in MEASURE_COLUMNS}
    following = next((stage.phase for stage in stages if stage.end_s > end_s), None)
    row |= {"exercise_end_s": end_s, "cools_down": following is Phase.COOL_DOWN}
    for name, windows in _windows(stages, end_s, beats.end_s, settings).items():
        artifact_pct = max((_artifact_pct(correction, window) for window in windows), default=math.nan)
        try:
            if name == "tau":
                value = _time_constant_s(beats, windows[0])
            elif name.startswith("rmssd"):
                value = _rmssd_ms(correction, windows, end_s, settings)
            else:
                first, *later = (_median_hr_bpm(_whole(beats, one, end_s)) for one in windows)
                value = first - sum(later)
            row |= {MEASURE_COLUMNS[name]: value, f"{name}_artifact_pct": artifact_pct}
        except _CannotTellError as reason:
            row[f"{name}_note"] = str(reason)
    return row


def hr_curve_bpm(beats: Beats, times_s: Floats) -> Floats:
    """The median heart rate around each time; NaN where most of the window has no beats."""
    windows = (beats.between(time_s - HR_WINDOW_S / 2, time_s + HR_WINDOW_S / 2) for time_s in times_s)
    return np.array([_median_hr_bpm(one) if one.covered_s > HR_WINDOW_S / 2 else np.nan for one in windows])


def _median_hr_bpm(beats: Beats) -> float:
    # For a few dozen values this takes a tenth of NumPy's time.
    return float(statistics.median(beats.hr_bpm.tolist()))


def _windows(
    stages: Sequence[Stage], end_s: float, recorded_s: float, settings: RecoverySettings
) -> dict[str, list[Window]]:
    last = (end_s - HR_WINDOW_S, end_s)
    half_s = HR_WINDOW_S / 2
    return {
        "hr_end": [last],
        **{f"hrr{at_s}": [last, (end_s + at_s - half_s, end_s + at_s + half_s)] for at_s in FALL_TIMES_S},
        "tau": [(end_s, max(end_s, min(end_s + settings.fit_s, recorded_s)))],
        "rmssd_rest": _rest_windows(stages),
        **{f"rmssd{at_s}": [(end_s + at_s - RMSSD_WINDOW_S, end_s + at_s)] for at_s in RMSSD_TIMES_S},
    }


def _rest_windows(stages: Sequence[Stage]) -> list[Window]:
    """The end of the last rest before any load, in windows as long as those of recovery."""
    load_s = min(stage.start_s for stage in stages if stage.phase in (Phase.WARM_UP, Phase.EXERCISE))
    rests = [
        stage for stage in stages if stage.phase in (Phase.SEATED, Phase.REST) and stage.start_s < load_s
    ]
    if not rests:
        return []
    count = min(_REST_WINDOWS, int(rests[-1].duration_s // RMSSD_WINDOW_S))
    ends_s = (rests[-1].end_s - number * RMSSD_WINDOW_S for number in range(count))
    return [(to_s - RMSSD_WINDOW_S, to_s) for to_s in ends_s]


def _artifact_pct(correction: Correction, window: Window) -> float:
    return float(artifact_pct_between(correction, *window))


def _whole(beats: Beats, window: Window, end_s: float) -> Beats:
    from_s, to_s = window
    if beats.end_s < to_s - _PART_BEAT_S:
        raise _cut_short(beats, end_s)
    inside = beats.between(from_s, to_s)
    broken = any(start_s < to_s and stop_s > from_s for start_s, stop_s in beats.gaps_s())
    if broken or len(inside) < 3 or inside.covered_s < to_s - from_s - _PART_BEAT_S:
        place = (
            f"{from_s - end_s:.0f}–{to_s - end_s:.0f} s after exercise"
            if to_s > end_s
            else f"at {clock_text(from_s)}–{clock_text(to_s)}, before exercise ends"
        )
        raise _CannotTellError(f"There is a gap in the beats {place}.")
    return inside


def _cut_short(beats: Beats, end_s: float) -> _CannotTellError:
    after_s = beats.end_s - end_s
    when = f"{after_s:.0f} s after exercise" if after_s >= 1 else "by the end of exercise"
    return _CannotTellError(f"The recovery is cut short: the beats stop {when}.")


def _rmssd_ms(
    correction: Correction, windows: list[Window], end_s: float, settings: RecoverySettings
) -> float:
    """The median over the windows that are whole and clean."""
    values_ms, reason = [], f"No rest of {RMSSD_WINDOW_S} s is marked before the test."
    for window in windows:
        try:
            rr_ms = _whole(correction.beats, window, end_s).rr_ms
        except _CannotTellError as error:
            reason = str(error)
            continue
        if _artifact_pct(correction, window) > settings.max_artifact_pct:
            reason = f"Over {settings.max_artifact_pct:g} % of the beats for RMSSD are artifacts."
        else:
            values_ms.append(np.sqrt(np.mean(np.diff(rr_ms) ** 2)))
    if not values_ms:
        raise _CannotTellError(reason)
    return float(np.median(values_ms))


def _time_constant_s(beats: Beats, window: Window) -> float:
    """τ of floor + amplitude × exp(−t / τ), by least squares. For a given τ the other two are linear."""
    from scipy.optimize import minimize_scalar

    end_s, span_s = window[0], window[1] - window[0]
    if span_s < _SHORTEST_FIT_S:
        raise _cut_short(beats, end_s)
    inside = beats.between(*window)
    if inside.covered_s < _LEAST_FIT_COVERAGE * span_s:
        raise _CannotTellError("Gaps take too much of the recovery to fit a curve.")
    hr_bpm = inside.hr_bpm
    centred_bpm = hr_bpm - hr_bpm.mean()

    def misfit(log_tau: float) -> float:
        """Minus the correlation of heart rate with the decay."""
        decay = np.exp((end_s - inside.time_s) / math.exp(log_tau))
        decay -= decay.sum() / len(decay)
        return -float(decay @ centred_bpm / np.sqrt((decay @ decay) * (centred_bpm @ centred_bpm)))

    if np.ptp(hr_bpm) > 1:
        best = minimize_scalar(misfit, bounds=(math.log(5), math.log(10 * span_s)), method="bounded")
        if -best.fun >= math.sqrt(_LEAST_FIT_R2):
            if math.exp(best.x) > span_s:
                raise _CannotTellError(f"Heart rate has not begun to level off in the {span_s:.0f} s fitted.")
            return math.exp(best.x)
    raise _CannotTellError("Heart rate does not follow a falling exponential.")
