"""What a protocol would ask of an example rider."""

from dataclasses import asdict, fields

import pandas as pd

from engine.errors import InputError
from engine.physiology.protocols import PlannedStep, Protocol, RiderFacts, Step, plan_steps
from engine.timeline import clock_text

EXAMPLE_HOLD_S = 600


def preview_stages(protocol: Protocol, rider: RiderFacts, *, stages_reached: int) -> pd.DataFrame:
    """A rising step ends after ``stages_reached`` stages, and one with no duration after EXAMPLE_HOLD_S."""
    planned: list[PlannedStep] = []
    for number, step in enumerate(protocol.steps, start=1):
        alone = protocol.model_copy(update={"steps": (_shortened(step, stages_reached),)})
        try:
            planned += plan_steps(alone, rider)
        except InputError as error:
            raise InputError(f"Step {number}: {error}") from None
    table = pd.DataFrame(map(asdict, planned), columns=[field.name for field in fields(PlannedStep)])
    table = table.astype(dict.fromkeys(("duration_s", "power_w", "speed_kmh", "rating_at_s"), float))
    durations_s = table["duration_s"].fillna(EXAMPLE_HOLD_S)
    ends_s = durations_s.cumsum()
    return table.assign(
        phase=[step.phase.label for step in planned], start_s=ends_s - durations_s, end_s=ends_s
    )


def describe_preview(stages: pd.DataFrame) -> str:
    if stages.empty:
        return "No steps: it records until it is stopped."
    peaks = [
        f"{stages[column].max():g} {unit}"
        for column, unit in (("power_w", "W"), ("speed_kmh", "km/h"))
        if stages[column].notna().any()
    ]
    duration_s = stages["end_s"].max()
    unit = "min" if duration_s < 3600 else "h"
    reach = f" and reaches {' and '.join(peaks)}" if peaks else ""
    return (
        f"For this example rider it takes {clock_text(duration_s)} {unit}{reach}. "
        f"Ratings: {stages['rating_at_s'].count()}. Lactate samples: {stages['lactate'].sum()}."
    )


def _shortened(step: Step, stages: int) -> Step:
    if step.repeat is None or step.repeat.at_most <= stages:
        return step
    return step.model_copy(update={"repeat": step.repeat.model_copy(update={"at_most": stages})})
