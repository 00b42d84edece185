"""Running a test live. A process has one recorder, which outlives any page."""

import atexit
import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

from pydantic import Field

from engine.capture.live_measures import LiveMeasures
from engine.capture.protocol_run import ProtocolRun
from engine.capture.recorder import Recorder
from engine.capture.saver import Batch
from engine.capture.view import State
from engine.devices.clock import Clock
from engine.devices.link import Link
from engine.errors import InputError, StudyError
from engine.physiology.protocols import Protocol, RiderFacts, plan_steps
from engine.study.access import Permission, needs
from engine.study.analysis.zones import PersonalZones, personal_zones, threshold2_power_w
from engine.study.enrolment.clearance import keep_overrides, require_clearance
from engine.study.enrolment.participants import get_participant
from engine.study.handle import Study
from engine.study.info import study_info
from engine.study.live.sink import LiveSession, saved_state
from engine.study.recordings.session_data import load_beats
from engine.study.recordings.sessions import insert_session, protocol_columns
from engine.study.settings import load_settings
from engine.timeline import Phase
from engine.validated import Validated

_LONGEST_INTERRUPTION_S = 12 * 3600
_HIGHEST_THRESHOLD_W = 1000

Found = TypeVar("Found")


class RoomTemperature(Validated):
    room_c: float | None = Field(None, ge=-20, le=60, title="Room temperature (°C)")


class RunPlan(RoomTemperature):
    participant: str
    protocol: Protocol
    rider: RiderFacts
    choices: dict[str, float] = Field(default_factory=dict)


@dataclass
class _Station:
    recorder: Recorder | None = None
    # The recorder's own handle, so that nobody else's closing the study can end a recording.
    study: Study | None = None
    zones: PersonalZones | None = None


_station = _Station()
_lock = threading.RLock()


@needs(Permission.RECORD)
def current_recorder(study: Study) -> Recorder | None:
    """Checking, recording, or finished and not yet put away."""
    return _recorder_of(study)


@needs(Permission.BASICS)
def is_recording(study: Study) -> bool:
    recorder = _recorder_of(study)
    return recorder is not None and recorder.state in (State.RECORDING, State.FINISHING)


@needs(Permission.READ_CODED)
def running_phase(study: Study, session_id: int) -> tuple[bool, Phase | None]:
    """Whether the recorder has this session, and the phase of its current step."""
    recorder = _recorder_of(study)
    view = recorder.view() if recorder else None
    if view is None or view.session_id != session_id:
        return False, None
    step = view.progress.step if view.progress else None
    return True, step.phase if step else None


def current_zones() -> PersonalZones | None:
    """The rider's own zones, as they were when the test began."""
    return _station.zones


@needs(Permission.RECORD)
def rider_facts(study: Study, code: str, protocol: Protocol) -> RiderFacts:
    """What the study knows for setting loads, with threshold 2 from the latest test that has one."""
    person = get_participant(study, code)
    needed = "threshold2_power_w" in protocol.needs
    power_w = _if_possible(threshold2_power_w, study, person.code) if needed else None
    if power_w and power_w > _HIGHEST_THRESHOLD_W:
        power_w = None
    return RiderFacts(
        threshold2_power_w=power_w, **person.model_dump(include={"sex", "weight_kg", "age_years"})
    )


@needs(Permission.RECORD)
def connect(study: Study, links: Sequence[Link], *, speed: float = 1) -> Recorder:
    """Begin the signal check. The first link gives the beats. Any earlier check is ended."""
    if links[0].origin == "live" and speed != 1:
        raise InputError("A real strap runs in real time: a speed is for a replay or a simulated rider.")
    if links[0].origin == "live" and study_info(study).simulated:
        raise InputError(
            "This study is a demo of simulated riders. Record real people in a study of your own."
        )
    settings, clock = load_settings(study), Clock(speed)
    with _lock:
        put_away()
        recorder = Recorder(links, LiveMeasures(settings.correction, settings.live, settings.trust), clock)
        _station.study, _station.recorder = study.held_open(), recorder
        recorder.open()
        return recorder


@needs(Permission.RECORD)
def start_test(study: Study, plan: RunPlan) -> int:
    """Returns the new session's id. A second call while it runs is refused, so nothing starts twice."""
    run = ProtocolRun(
        list(plan_steps(plan.protocol, plan.rider, choices=plan.choices)), plan.protocol.rpe_scale
    )
    hr_limit_bpm = plan.protocol.hr_limit_for(plan.rider)
    zones = _if_possible(personal_zones, study, plan.participant)
    with _lock:
        recorder, own_study = _checking(study)
        strap = recorder.links[0]
        with own_study.change("start recording") as change:
            participant = get_participant(own_study, plan.participant)
            require_clearance(own_study, participant.code)
            details = {
                "status": "recording",
                "origin": strap.origin,
                "simulated": participant.simulated or strap.origin != "live",
                "started_at": datetime.now(),
                "device": strap.status.name,
                # Only where the study does not know it, so that a corrected birth date reaches this session.
                "age_years": None if participant.age_years else plan.rider.age_years,
                "weight_kg": plan.rider.weight_kg,
                "room_before_c": plan.room_c,
                **protocol_columns(plan.protocol),
            }
            session_id = insert_session(own_study, change, participant.code, details)
            keep_overrides(own_study, session_id)
            sink = LiveSession(own_study, session_id, started_unix_s=time.time(), hr_limit_bpm=hr_limit_bpm)
            sink.save(Batch(), run.snapshot())
        _station.zones = zones
        recorder.begin(sink, run, hr_limit_bpm=hr_limit_bpm)
        return session_id


@needs(Permission.RECORD)
def resume_test(study: Study, session_id: int) -> None:
    """Go on with an interrupted session, after ``connect``. It starts paused, and the lost time is a gap."""
    known = study.database.row("sessions", session_id=session_id)
    zones = _if_possible(personal_zones, study, known["participant"]) if known else None
    with _lock:
        recorder, own_study = _checking(study)
        state, beats = saved_state(own_study, session_id), load_beats(own_study, session_id)
        run: ProtocolRun = state.pop("run")
        now_s = max(time.time() - state["started_unix_s"], run.now_s, beats.end_s)
        if now_s - run.now_s > _LONGEST_INTERRUPTION_S:
            raise InputError("This test stopped over 12 hours ago. Close it, and start a new one.")
        run.pause()
        run.advance(now_s)
        with own_study.change("resume recording") as change:
            session = own_study.database.row(
                "sessions", session_id=session_id, origin=recorder.links[0].origin
            )
            if session is None:
                raise InputError(
                    "Resume a test from the kind of source it began with: strap, replay or simulated rider."
                )
            require_clearance(own_study, session["participant"], visit=session["visit"])
            keep_overrides(own_study, session_id)
            change.update(
                "sessions",
                {"session_id": session_id},
                {"status": "recording"},
                expected={"status": "interrupted"},
            )
        _station.zones = zones
        recorder.begin(
            LiveSession(own_study, session_id, **state),
            run,
            hr_limit_bpm=state["hr_limit_bpm"],
            earlier=beats,
        )


def put_away() -> None:
    """Disconnect after a signal check or a finished test."""
    with _lock:
        if _station.recorder and _station.recorder.state in (State.RECORDING, State.FINISHING):
            raise StudyError("A test is being recorded. Finish it first.")
        shut_down()


@atexit.register
def shut_down() -> None:
    """Take the load off and save. A test that is still running can be resumed when the study is next opened."""
    with _lock:
        if _station.recorder and _station.study:
            _station.recorder.abandon()
            _station.study.close()
        _station.recorder = _station.study = _station.zones = None


@needs(Permission.RECORD)
def note_room_after(study: Study, session_id: int, room_c: float | None) -> None:
    checked = RoomTemperature.from_values({"room_c": room_c})
    with study.change("note room temperature") as change:
        change.update("sessions", {"session_id": session_id}, {"room_after_c": checked.room_c})


def _if_possible(look_up: Callable[[Study, str], Found], study: Study, code: str) -> Found | None:
    """No fault in the analysis of earlier tests may keep this one from being run."""
    try:
        return look_up(study, code)
    except Exception:
        logging.getLogger(__name__).exception("Earlier thresholds could not be looked up")
        return None


def _recorder_of(study: Study) -> Recorder | None:
    with _lock:
        return _station.recorder if _station.study and _station.study.path == study.path else None


def _checking(study: Study) -> tuple[Recorder, Study]:
    recorder = current_recorder(study)
    if recorder is None or _station.study is None or recorder.state is State.FINISHED:
        raise InputError("Connect a strap, a replay or a simulated rider first.")
    if recorder.state is not State.CHECKING:
        raise StudyError("A test is already being recorded.")
    return recorder, _station.study
