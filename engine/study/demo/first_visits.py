"""Each rider's first visit: enrolment, forms and a step test."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np

from engine.devices.rider_model import RiderModel
from engine.devices.strap_faults import SimulatedStrap, StrapFaults
from engine.formats.recording import Kind, Recording
from engine.physiology.protocols import shipped_protocols
from engine.progress import Progress
from engine.study.access import Permission, needs
from engine.study.demo.guard import require_demo
from engine.study.demo.paperwork import DemoEnrolment
from engine.study.demo.simulated_ride import ride_protocol
from engine.study.handle import Study
from engine.study.recordings.references import Reference, ReferenceKind, set_reference
from engine.study.recordings.sessions import add_session

MOST_RIDERS = 5000


@needs(Permission.ENROL)
def add_first_visits(study: Study, numbered: Mapping[int, str], progress: Progress) -> None:
    """``numbered`` has the codes of riders who are enrolled, by the number that seeds them."""
    require_demo(study)
    enrolment = DemoEnrolment(study)
    for done, (number, code) in enumerate(numbered.items(), 1):
        rider = RiderModel.from_seed(number)
        enrolment.answer_first_visit(code, number, rider.traits)
        _add_ride(study, code, number, rider)
        progress(done, len(numbered))
    # Last, since a table that has been written to is no longer read from memory.
    for number, code in numbered.items():
        enrolment.complete(code, number)


def _add_ride(study: Study, code: str, number: int, rider: RiderModel) -> None:
    protocol = shipped_protocols()["step"]
    rr_ms, stages = ride_protocol(rider, protocol, lactate=number % 5 != 0)
    # Each seed range is its own, so that a rider's faults are unrelated to their heart.
    strap = SimulatedStrap(_strap_faults(number, rider.time_s), seed=MOST_RIDERS + number)
    beats, now = strap.transmit(rr_ms), datetime.now().replace(microsecond=0)
    recording = Recording(format="simulated", kind=Kind.RR, beats=beats, stages=stages, started_at=now)
    session_id = add_session(study, code, recording, protocol=protocol)
    kind, traits = ReferenceKind.VENTILATORY, rider.traits
    set_reference(
        study,
        session_id,
        Reference(kind=kind, threshold=1, power_w=round(traits.threshold1_power_w)),
        Reference(kind=kind, threshold=2, power_w=round(traits.threshold2_power_w)),
    )


def _strap_faults(number: int, duration_s: float) -> StrapFaults:
    """Most straps are good. Every eleventh is loose enough to be excluded, and every seventh drops out."""
    random = np.random.default_rng(2 * MOST_RIDERS + number)

    def spans_s(count: int, shortest_s: float, longest_s: float) -> tuple[tuple[float, float], ...]:
        starts_s = random.uniform(0.25 * duration_s, 0.8 * duration_s, count)
        return tuple((start_s, start_s + random.uniform(shortest_s, longest_s)) for start_s in starts_s)

    if number % 11 == 0:
        return StrapFaults(fault_pct=2.2, bursts_s=spans_s(3, 60, 150))
    return StrapFaults(
        fault_pct=min(random.lognormal(np.log(0.25), 0.9), 0.9),
        bursts_s=spans_s(random.poisson(0.6), 10, 40),
        dropouts_s=spans_s(int(number % 7 == 0), 15, 60),
    )
