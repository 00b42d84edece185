"""The heart-rate trace with stage boundaries that can be dragged."""

import math
from collections.abc import Sequence
from pathlib import Path

import streamlit as st

from engine.charts import style
from engine.physiology.segments import stage_labels
from engine.study.recordings.stage_editing import HeartRateTrace, retime, split_at
from engine.timeline import Phase, Stage

_SHADES = {
    Phase.EXERCISE: style.ORANGE,
    Phase.WARM_UP: style.YELLOW,
    Phase.COOL_DOWN: style.SKY,
    Phase.RECOVERY: style.GREEN,
}


def edit_boundaries(
    trace: HeartRateTrace, stages: Sequence[Stage], *, key: str, locked: bool = False
) -> tuple[Stage, ...] | None:
    """The stages after a drag or a split. They are returned on one rerun only, so keep them at once."""
    # Registered on each run, since the register belongs to the server and this module may outlive one.
    component = st.components.v2.component(
        "boundary_editor",
        js=Path(__file__).with_suffix(".js").read_text(encoding="utf-8"),
        css=Path(__file__).with_suffix(".css").read_text(encoding="utf-8"),
    )
    data = {
        "time_s": trace.time_s.tolist(),
        "hr_bpm": [None if math.isnan(hr_bpm) else round(hr_bpm, 1) for hr_bpm in trace.hr_bpm.tolist()],
        "end_s": trace.end_s,
        "colour": style.HR_COLOUR,
        "locked": locked,
        "stages": [
            stage.model_dump(include={"start_s", "end_s", "power_w", "speed_kmh", "rpe"})
            | {"label": label, "shade": _SHADES.get(stage.phase, style.GREY)}
            for stage, label in zip(stages, stage_labels(stages), strict=True)
        ],
    }
    result = component(key=key, data=data, on_moved_change=lambda: None, on_split_change=lambda: None)
    if locked or not (result.moved or result.split):
        return None
    moved = retime(stages, result.moved) if result.moved else tuple(stages)
    return split_at(moved, result.split, end_s=trace.end_s) if result.split else moved
