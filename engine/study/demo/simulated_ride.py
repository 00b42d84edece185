"""A simulated rider taken through a bike protocol, as a coordinator would."""

from collections.abc import Sequence

import numpy as np

from engine.devices.rider_model import LONGEST_ADVANCE_S, RiderModel
from engine.devices.rider_traits import RiderTraits
from engine.errors import InputError
from engine.physiology.protocols import PlannedStep, Protocol, RiderFacts, plan_steps
from engine.signals.beats import Floats
from engine.timeline import Phase, RpeScale, Stage

# Exhaustion is checked this often, which is also the shortest last stage.
CHECK_EVERY_S = 60
CADENCE_RPM = 60


def ride_protocol(
    rider: RiderModel, protocol: Protocol, *, lactate: bool = False
) -> tuple[Floats, tuple[Stage, ...]]:
    """The true intervals in ms, and the stages with the ratings and lactate that the protocol asks for.

    With ``lactate``, every exercise stage is sampled too.
    """
    steps = plan_steps(protocol, facts_of(rider.traits))
    if not steps or any(step.speed_kmh is not None for step in steps):
        raise InputError(f"A simulated rider needs a bike protocol with stages; {protocol.title} is not one.")
    ridden = [
        _ride_step(
            rider,
            step,
            protocol.rpe_scale,
            lactate=step.lactate or (lactate and step.phase is Phase.EXERCISE),
        )
        for step in steps
        if not (step.until_exhaustion and rider.exhausted)
    ]
    return np.concatenate([rr_ms for rr_ms, _ in ridden]), tuple(stage for _, stage in ridden)


def facts_of(traits: RiderTraits) -> RiderFacts:
    return RiderFacts(
        sex=traits.sex, weight_kg=traits.weight_kg, threshold2_power_w=traits.threshold2_power_w
    )


def power_each_second(stages: Sequence[Stage]) -> Floats:
    """In watts, for stages that follow each other from 0 s."""
    return np.repeat(
        [stage.power_w or 0.0 for stage in stages], [round(stage.duration_s) for stage in stages]
    )


def _ride_step(
    rider: RiderModel, step: PlannedStep, scale: RpeScale, *, lactate: bool
) -> tuple[Floats, Stage]:
    start_s = rider.time_s
    end_s = start_s + (step.duration_s or LONGEST_ADVANCE_S)
    parts_ms = []
    while rider.time_s < end_s and not (step.until_exhaustion and rider.exhausted):
        parts_ms.append(rider.advance(min(CHECK_EVERY_S, end_s - rider.time_s), step.power_w or 0))
    rated = step.rating_at_s is not None
    return np.concatenate(parts_ms), Stage(
        phase=step.phase,
        start_s=start_s,
        end_s=rider.time_s,
        power_w=step.power_w,
        speed_kmh=None,
        rpe=rider.rpe(scale) if rated else None,
        rpe_scale=scale if rated else None,
        lactate_mmol_l=round(rider.lactate_mmol_l, 1) if lactate else None,
    )
