"""Marking stages on a heart-rate trace: splitting, moving, fitting a protocol, and saving the result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.errors import ConflictError, InputError
from engine.limits import MAX_RECORDING_S, MAX_STAGES
from engine.physiology.protocols import SHORTEST_STAGE_S, Protocol, RiderFacts, lay_out_stages
from engine.signals.beats import Beats, Floats
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.recordings.session_data import load_stages
from engine.study.recordings.sessions import set_stages
from engine.timeline import Phase, Stage, check_stage_order, clock_text

_TRACE_BIN_S = 5
_MOST_TRACE_POINTS = 2000
_NOT_RATED = {"rpe": None, "rpe_scale": None, "lactate_mmol_l": None}


@dataclass(frozen=True, eq=False)
class HeartRateTrace:
    """The median heart rate of every few seconds, so that one stray beat makes no peak. NaN marks a gap."""

    time_s: Floats
    hr_bpm: Floats
    end_s: int

    @classmethod
    def from_beats(cls, beats: Beats) -> Self:
        bin_s = max(_TRACE_BIN_S, math.ceil(beats.end_s / _MOST_TRACE_POINTS))
        starts_s = np.arange(0, beats.end_s, bin_s)
        bin_of_beat = np.append(starts_s, starts_s[-1:] + bin_s).searchsorted(beats.time_s) - 1
        hr_bpm = (
            pd.Series(beats.hr_bpm).groupby(bin_of_beat).median().reindex(range(len(starts_s))).to_numpy()
        )
        end_s = math.floor(beats.end_s)
        return cls(np.minimum(starts_s + bin_s // 2, end_s), hr_bpm, end_s)

    def peak_s(self, after_s: float, until_s: float) -> float | None:
        inside = (self.time_s > after_s) & (self.time_s <= until_s) & np.isfinite(self.hr_bpm)
        return float(self.time_s[inside][np.argmax(self.hr_bpm[inside])]) if inside.any() else None


def suggest_exercise_end_s(
    trace: HeartRateTrace,
    protocol: Protocol,
    rider: RiderFacts,
    *,
    start_s: float,
    choices: Mapping[str, float] | None = None,
) -> float | None:
    """When heart rate peaks while the protocol could be in exercise. None if the recording ends first."""
    longest = lay_out_stages(protocol, rider, start_s=start_s, end_s=2 * MAX_RECORDING_S, choices=choices)
    exercise = [stage for stage in longest if stage.phase is Phase.EXERCISE]
    return trace.peak_s(exercise[0].start_s, exercise[-1].end_s) if exercise else None


def split_at(stages: Sequence[Stage], time_s: float, *, end_s: float) -> tuple[Stage, ...]:
    """Add a boundary. In unmarked time, the stretch that leads up to it becomes a stage.

    A rating is given as its stage ends, so it stays with the later half.
    """
    if len(stages) >= MAX_STAGES:
        raise InputError(f"A session can have at most {MAX_STAGES} stages.")
    edges_s = [0.0, *(edge_s for stage in stages for edge_s in (stage.start_s, stage.end_s)), end_s]
    if any(abs(edge_s - time_s) < SHORTEST_STAGE_S for edge_s in edges_s):
        return tuple(stages)
    if not stages:
        rest = Stage(phase=Phase.REST, start_s=0, end_s=time_s)
        return rest, Stage(phase=Phase.EXERCISE, start_s=time_s, end_s=end_s)
    before = [stage for stage in stages if stage.end_s < time_s]
    after = [stage for stage in stages if stage.start_s > time_s]
    if len(before) + len(after) == len(stages):
        phase, start_s = (Phase.EXERCISE, before[-1].end_s) if before else (Phase.REST, 0.0)
        return *before, Stage(phase=phase, start_s=start_s, end_s=time_s), *after
    whole = stages[len(before)]
    return *before, _changed(whole, end_s=time_s, **_NOT_RATED), _changed(whole, start_s=time_s), *after


def retime(stages: Sequence[Stage], spans_s: Sequence[Sequence[float]]) -> tuple[Stage, ...]:
    """The same stages, each with a new start and end."""
    if len(spans_s) != len(stages):
        raise InputError("The stages changed while the boundary was moving. Move it again.")
    moved = tuple(
        _changed(stage, start_s=start_s, end_s=end_s)
        for stage, (start_s, end_s) in zip(stages, spans_s, strict=True)
    )
    check_stage_order(moved)
    return moved


def cut_at(stages: Sequence[Stage], end_s: float) -> tuple[Stage, ...]:
    return tuple(_changed(stage, end_s=min(stage.end_s, end_s)) for stage in stages if stage.start_s < end_s)


def describe_overrun(stages: Sequence[Stage], end_s: float) -> str | None:
    """Why some stages will have no results. ``end_s`` is in whole seconds, so one second is forgiven."""
    late = [stage for stage in stages if stage.end_s > end_s + 1]
    if not late:
        return None
    count = "1 stage runs" if len(late) == 1 else f"{len(late)} stages run"
    return (
        f"The recording ends at {clock_text(end_s)}, but {count} past it, to {clock_text(late[-1].end_s)}. "
        "There are no beats to measure after the end. Check the times, and that this is the right recording."
    )


@needs(Permission.CURATE)
def save_stages(
    study: Study,
    session_id: int,
    stages: Sequence[Stage],
    *,
    replacing: Sequence[Stage],
    protocol: Protocol | None = None,
) -> None:
    """``replacing`` is what the user saw when they began: if that has changed since, nothing is saved."""
    with study.change("set stages"):
        if load_stages(study, session_id) != tuple(replacing):
            raise ConflictError("These stages were changed in another tab meanwhile, so nothing was saved.")
        set_stages(study, session_id, stages, protocol=protocol)


def _changed(stage: Stage, **values: float | None) -> Stage:
    return Stage.from_values(stage.model_dump() | values)
