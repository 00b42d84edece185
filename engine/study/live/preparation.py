"""What a signal check leads to. It is kept beside the recorder, so that every tab starts the same test."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from engine.capture.recorder import Recorder
from engine.capture.view import State
from engine.devices.link import Link
from engine.physiology.protocols import plan_steps
from engine.study.access import Permission, needs
from engine.study.enrolment.clearance import require_clearance
from engine.study.handle import Study
from engine.study.live.model import ModelWatch
from engine.study.live.recording import RunPlan, connect, current_recorder, put_away, resume_test, start_test


@dataclass(frozen=True)
class Resumption:
    session_id: int
    participant: str
    visit: int


_prepared: WeakKeyDictionary[Recorder, RunPlan | Resumption] = WeakKeyDictionary()
_watches: WeakKeyDictionary[Recorder, ModelWatch] = WeakKeyDictionary()
_lock = threading.RLock()


@needs(Permission.RECORD)
def prepare(
    study: Study,
    test: RunPlan | Resumption,
    links: Sequence[Link],
    *,
    speed: float = 1,
    model_id: int | None = None,
) -> None:
    """Begin the signal check for this test. Does nothing while another is being checked or recorded."""
    # A refusal or a mistake is reported before anyone waits for a strap.
    require_clearance(study, test.participant, visit=test.visit if isinstance(test, Resumption) else None)
    if isinstance(test, RunPlan):
        plan_steps(test.protocol, test.rider, choices=test.choices)
    watch = None if model_id is None else ModelWatch(study, model_id)
    with _lock:
        recorder = current_recorder(study)
        if recorder is None or recorder.state is State.FINISHED or recorder not in _prepared:
            recorder = connect(study, links, speed=speed)
            _prepared[recorder] = test
            if watch:
                _watches[recorder] = watch
                watch.follow(recorder)


@needs(Permission.RECORD)
def current_watch(study: Study) -> ModelWatch | None:
    """The saved model that was chosen for the current test, if any."""
    recorder = current_recorder(study)
    return _watches.get(recorder) if recorder else None


@needs(Permission.RECORD)
def prepared_test(study: Study) -> RunPlan | Resumption | None:
    """None unless a signal check is running."""
    with _lock:
        recorder = current_recorder(study)
        return _prepared.get(recorder) if recorder and recorder.state is State.CHECKING else None


@needs(Permission.RECORD)
def begin_prepared(study: Study, *, room_c: float | None = None) -> None:
    """A second call does nothing."""
    with _lock:
        test = prepared_test(study)
        if isinstance(test, Resumption):
            resume_test(study, test.session_id)
        elif test:
            start_test(study, RunPlan.from_values(dict(test) | {"room_c": room_c}))


@needs(Permission.RECORD)
def cancel_prepared(study: Study) -> None:
    """End the signal check, unless the test has begun meanwhile."""
    with _lock:
        if prepared_test(study):
            put_away()


@needs(Permission.RECORD)
def forget_test(study: Study, code: str | None) -> None:
    """Put away this participant's signal check or finished test, or with None anyone's."""
    with _lock:
        recorder = current_recorder(study)
        if recorder is None or recorder.state not in (State.CHECKING, State.FINISHED):
            return
        test = _prepared.get(recorder)
        if code is None or (test and test.participant.casefold() == code.casefold()):
            put_away()
