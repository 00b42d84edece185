"""Later visits of a few riders, saved as the recorder saves a test but without waiting for its clock."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from engine.capture.protocol_run import ProtocolRun
from engine.capture.saver import Batch, Marker
from engine.devices.rider_ecg import ecg_mv
from engine.devices.rider_model import RiderModel
from engine.devices.strap_faults import SimulatedStrap, StrapFaults
from engine.physiology.protocols import Protocol, plan_steps
from engine.signals.waveform import Stretch
from engine.study.access import Permission, needs
from engine.study.analysis.fitness import EXHAUSTED
from engine.study.demo.guard import require_demo
from engine.study.demo.lab_files import add_emg
from engine.study.demo.paperwork import DemoEnrolment
from engine.study.demo.simulated_ride import CADENCE_RPM, facts_of, power_each_second, ride_protocol
from engine.study.enrolment.visits import next_visit
from engine.study.handle import Study
from engine.study.live.protocols import get_protocol, save_protocol, study_protocols
from engine.study.live.recording import note_room_after
from engine.study.live.sink import LiveSession
from engine.study.recordings.ecg import detect_peaks
from engine.study.recordings.sessions import insert_session, protocol_columns
from engine.timeline import Phase, Stage

# It asks for no rating, which keeps its EMG out of models of RPE: with EMG, a model cannot be used live.
_OWN_PROTOCOL = {
    "name": "demo-short-effort",
    "title": "Demo: short effort to exhaustion",
    "description": "An example of a site's own protocol, made up for the demo. It comes from no paper.",
    "recovery_mode": "passive",
    "maximal": True,
    "steps": [
        {"phase": "rest", "instruction": "Have the rider sit still on the bike.", "duration_s": 120},
        {
            "phase": "exercise",
            "instruction": "Set the load. End the exercise when the rider cannot hold the cadence.",
            "power_w": {"threshold2_share": 1.3},
            "cadence_rpm": CADENCE_RPM,
        },
        {"phase": "recovery", "instruction": "Have the rider sit quietly.", "duration_s": 300},
    ],
}
_RIDERS_WITH_EMG = 3
# The rider's number, and the protocol. In a smaller demo the last rider stands in.
_OTHER_VISITS = ((2, "ekblom-bak"), (4, "step"))
_STRAP_ECG_HZ = 130


@needs(Permission.RECORD)
def add_return_visits(study: Study, codes: Sequence[str]) -> None:
    """``codes`` are the riders', in order."""
    require_demo(study)
    own = Protocol.from_values(_OWN_PROTOCOL)
    if own.name not in study_protocols(study):
        save_protocol(study, own)
    for number, code in enumerate(codes[:_RIDERS_WITH_EMG], 1):
        session_id, stages = _record(study, code, number, own, ecg=number == 1)
        add_emg(study, session_id, stages)
    for wanted, name in _OTHER_VISITS:
        number = min(wanted, len(codes))
        _record(study, codes[number - 1], number, get_protocol(study, name))


def _record(
    study: Study, code: str, number: int, protocol: Protocol, *, ecg: bool = False
) -> tuple[int, tuple[Stage, ...]]:
    visit = next_visit(study, code)
    DemoEnrolment(study).screen_again(code, visit)
    # The same person on another day.
    random = np.random.default_rng([number, visit])
    rider = RiderModel(RiderModel.from_seed(number).traits, random)
    rr_ms, stages = ride_protocol(rider, protocol)
    run = ProtocolRun(list(plan_steps(protocol, facts_of(rider.traits))), protocol.rpe_scale)
    strap = SimulatedStrap(StrapFaults(), seed=int(random.integers(2**32)))
    batch = Batch(
        beats=[strap.transmit(rr_ms)], samples=_trainer_samples(stages), markers=_follow(run, stages)
    )
    if ecg:
        batch.ecg.append(
            Stretch(0, _STRAP_ECG_HZ, 1000 * ecg_mv(rr_ms.cumsum() / 1000, rate_hz=_STRAP_ECG_HZ))
        )
    started_at = datetime.now().replace(microsecond=0)
    details = {
        "status": "recording",
        "origin": "simulated",
        "simulated": True,
        "started_at": started_at,
        "device": "Simulated rider",
        "weight_kg": rider.traits.weight_kg,
        "room_before_c": 20.5,
        **protocol_columns(protocol),
    }
    with study.change("start recording") as change:
        session_id = insert_session(study, change, code, details)
    sink = LiveSession(study, session_id, started_unix_s=started_at.timestamp(), hr_limit_bpm=None)
    sink.save(batch, run.snapshot())
    sink.finish(run)
    note_room_after(study, session_id, 21.5)
    if ecg:
        detect_peaks(study, session_id)
    return session_id, stages


def _follow(run: ProtocolRun, stages: Sequence[Stage]) -> list[Marker]:
    """Take the run through what was ridden, and return what the coordinator marked."""
    markers = [Marker(45, "note", "Simulated note: the fan was switched on.")]
    last_effort = [stage for stage in stages if stage.phase is Phase.EXERCISE][-1]
    open_ended = any(step.until_exhaustion for step in run.steps)
    for stage in stages:
        index = len(run.spans) - 1
        run.advance(stage.end_s)
        run.note(index, rpe=stage.rpe)
        if stage is last_effort and open_ended:
            run.end_exercise()
            markers.append(Marker(stage.end_s, EXHAUSTED))
    return markers


def _trainer_samples(stages: Sequence[Stage]) -> list[tuple[str, float, float]]:
    return [
        sample
        for time_s, power_w in enumerate(power_each_second(stages).tolist())
        for sample in (("power_w", time_s, power_w), ("cadence_rpm", time_s, CADENCE_RPM if power_w else 0))
    ]
