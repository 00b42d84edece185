"""The demonstration study: simulated riders, stored and analysed exactly as real ones are."""

import numpy as np

from engine.devices.rider_model import RiderModel
from engine.devices.strap_faults import SimulatedStrap, StrapFaults
from engine.errors import InputError, StudyError
from engine.formats.recording import Kind, Recording
from engine.physiology.protocols import Protocol, shipped_protocols
from engine.progress import Progress
from engine.study.access import Permission, needs
from engine.study.analysis.updating import analyse_stale
from engine.study.demo.paperwork import NON_RIDERS, DemoEnrolment
from engine.study.demo.simulated_ride import ride_protocol
from engine.study.enrolment.participants import participants_table
from engine.study.handle import Study
from engine.study.info import mark_simulated, name_study, study_info
from engine.study.recordings.references import Reference, ReferenceKind, set_reference
from engine.study.recordings.sessions import add_session

DEMO_NAME = "Demo: simulated riders"
MOST_RIDERS = 5000


@needs(Permission.DESIGN)
def build_demo(study: Study, *, riders: int = 30, progress: Progress | None = None) -> None:
    """Fill an empty study, the same way each time. A demo that is already built is left as it is."""
    if not 1 <= riders <= MOST_RIDERS:
        raise InputError(f"A demo has 1 to {MOST_RIDERS} riders, not {riders}.")
    report = progress or (lambda done, total: None)
    with study.change("build the demo"):
        if _needs_riders(study):
            mark_simulated(study)
            if study_info(study).name is None:
                name_study(study, DEMO_NAME)
            protocol = shipped_protocols()["step"]
            enrolment = DemoEnrolment(study)
            people = riders + NON_RIDERS
            codes = [f"SIM-{number:0{max(2, len(str(people)))}}" for number in range(1, people + 1)]
            for number, code in enumerate(codes[:riders], 1):
                _add_rider(study, code, number, protocol, enrolment)
                report(number, 2 * riders)
            enrolment.add_non_riders(codes[riders:])
    analyse_stale(study, progress=lambda done, total: report(riders + riders * done // total, 2 * riders))


def _needs_riders(study: Study) -> bool:
    simulated = participants_table(study)["simulated"]
    if not simulated.all():
        raise StudyError(
            f"{study.path.name} holds real participants, and simulated riders are never mixed with them. "
            "Build the demo in a study file of its own."
        )
    return simulated.empty


def _add_rider(study: Study, code: str, number: int, protocol: Protocol, enrolment: DemoEnrolment) -> None:
    rider = RiderModel.from_seed(number)
    rr_ms, stages = ride_protocol(rider, protocol, lactate=number % 5 != 0)
    # Each seed range is its own, so that a rider's faults are unrelated to their heart.
    strap = SimulatedStrap(_strap_faults(number, rider.time_s), seed=MOST_RIDERS + number)
    recording = Recording(format="simulated", kind=Kind.RR, beats=strap.transmit(rr_ms), stages=stages)
    enrolment.enrol_rider(code, number, rider.traits)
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
