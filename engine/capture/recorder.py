"""The recorder: it reads the devices, runs the protocol and saves, whether or not any page is open."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from engine.capture.live_measures import LiveMeasures
from engine.capture.monitor import Monitor
from engine.capture.protocol_run import ProtocolRun
from engine.capture.saver import Batch, Marker, Saver, SessionSink
from engine.capture.view import Alarm, LiveView, RunProgress, State
from engine.devices.clock import Clock
from engine.devices.link import Link
from engine.errors import InputError
from engine.signals.beats import Beats

_LONGEST_EXIT_S = 5
_TICK_S = 0.1
# After a stall this long, as when the computer slept, running on could jump to a much higher load.
_LONGEST_STALL_S = 15
_LONGEST_NOTE = 2000


class Recorder:
    """The first link gives the beats. Any thread may call any method."""

    def __init__(self, links: Sequence[Link], measures: LiveMeasures, clock: Clock) -> None:
        self.state = State.CHECKING
        self.links = tuple(links)
        self._measures, self._clock = measures, clock
        self._lock = threading.RLock()
        self._monitor = Monitor(measures, zero_s=clock.now_s())
        self._run: ProtocolRun | None = None
        self._saver: Saver | None = None
        self._batch = Batch()
        self._hr_limit_bpm: float | None = None
        self._power_w: float | None = None
        self._fault: str | None = None
        self._alarm_kinds: set[str] = set()
        self._obeyed: set[str] = set()
        self._thread = threading.Thread(target=self._keep_ticking, name="exertlab-recorder", daemon=True)

    def open(self) -> None:
        """Connect, and begin the signal check. Nothing is saved until ``begin``."""
        for link in self.links:
            link.open(self._clock)
        self._thread.start()

    def begin(
        self, sink: SessionSink, run: ProtocolRun, *, hr_limit_bpm: float | None, earlier: Beats | None = None
    ) -> None:
        """Record from the run's present time. ``earlier`` are the saved beats of a session being resumed."""
        with self._lock:
            now_s = self._clock.now_s()
            for link in self.links:
                link.read(now_s)
                link.begin(now_s - run.now_s, now_s)
            self._monitor = Monitor(self._measures, zero_s=now_s - run.now_s, earlier=earlier)
            self._monitor.now_s = run.now_s
            self._run, self._hr_limit_bpm, self.state = run, hr_limit_bpm, State.RECORDING
            self._saver = Saver(sink, take=self._take, on_failure=self.stop, saved_beats=len(earlier or ()))
            self._set_load(run.power_w)

    def view(self) -> LiveView:
        with self._lock:
            monitor = self._monitor
            return LiveView(
                state=self.state,
                origin=self.links[0].origin,
                session_id=self._saver.sink.session_id if self._saver else None,
                time_s=monitor.now_s,
                saved_beats=self._saver.saved_beats if self._saver else 0,
                links=tuple(link.status for link in self.links),
                alarms=tuple(self._alarms()),
                measures=monitor.measures,
                history=tuple(monitor.history),
                ecg=monitor.ecg,
                bike=monitor.bike,
                check=monitor.signal_check() if self.state is State.CHECKING else None,
                progress=_progress(self._run) if self._run else None,
            )

    def stop(self) -> None:
        """Take the load off at once, and pause. Recording goes on: a slip of the finger must not end a test."""
        # Before waiting for the lock, in case the recorder's own thread is stuck holding it.
        for link in self.links:
            link.set_load(0)
        with self._lock:
            # Sent again below, in case a stage began in between.
            self._power_w = None
            if self.state is State.RECORDING:
                with self._command("stop") as run:
                    run.pause()

    def pause(self) -> None:
        with self._command("pause") as run:
            run.pause()

    def resume(self) -> None:
        with self._command("resume") as run:
            self._fault = None
            run.resume()

    def extend(self, extra_s: float = 30) -> None:
        with self._command("extend") as run:
            run.extend(extra_s)

    def change_load(self, power_w: float) -> None:
        with self._command("load changed") as run:
            run.change_load(power_w)

    def skip(self, step_index: int) -> None:
        """Only if the test is still in that step, so that a double click skips one."""
        self._leave_step(step_index, "skip", ProtocolRun.skip)

    def exhausted(self, step_index: int) -> None:
        self._leave_step(step_index, "exhausted", ProtocolRun.end_exercise)

    def go_to_recovery(self, step_index: int) -> None:
        self._leave_step(step_index, "straight to recovery", ProtocolRun.go_to_recovery)

    def rate(self, stage_index: int, rpe: float | None) -> None:
        with self._command("rating", f"stage index {stage_index}: {rpe}") as run:
            run.note(stage_index, rpe=rpe)

    def note_lactate(self, stage_index: int, lactate_mmol_l: float | None) -> None:
        with self._command("lactate", f"stage index {stage_index}: {lactate_mmol_l}") as run:
            run.note(stage_index, lactate_mmol_l=lactate_mmol_l)

    def mark(self, note: str) -> None:
        if not 0 < len(note.strip()) <= _LONGEST_NOTE:
            raise InputError(f"A note needs 1 to {_LONGEST_NOTE} characters.")
        with self._command("note", note.strip()):
            pass

    def finish(self) -> bool:
        """End the test, or the signal check. False while the study cannot be written; it keeps trying."""
        with self._lock:
            if self.state is State.FINISHED:
                return True
            recording = self.state is State.RECORDING
            self._set_load(0)
            self.state = State.FINISHING
            if recording:
                self._read_devices()
        if self._saver and self._run and not self._saver.finish(self._run):
            return False
        self._shut_down()
        return True

    def abandon(self) -> None:
        """The program is ending: take the load off and save, leaving the session to be resumed."""
        if self.state is not State.FINISHED:
            self.stop()
            if self._saver:
                self._saver.abandon()
            self._shut_down()
        # A thread that is still inside DuckDB when Python exits aborts the process.
        if self._saver:
            for thread in (self._thread, self._saver.thread):
                if thread.is_alive():
                    thread.join(_LONGEST_EXIT_S)

    def unsaved_beats(self) -> Beats:
        """What only this process holds, while the study cannot be written."""
        return self._saver.unsaved_beats if self._saver else Beats.from_intervals([])

    def tick(self) -> None:
        with self._lock:
            if self.state in (State.CHECKING, State.RECORDING):
                self._monitor.measure(self._read_devices())
                self._mark_new_alarms()
            over = self._run is not None and (self._run.complete or self.links[0].status.ended)
        if self.state is State.FINISHING or over:
            self.finish()

    def _keep_ticking(self) -> None:
        while self.state is not State.FINISHED:
            try:
                self.tick()
            except Exception as error:  # Nothing may end this thread while a rider is under load.
                if self._fault is None:
                    logging.getLogger(__name__).exception("The recorder failed")
                    self._fault = type(error).__name__
                    self.stop()
            time.sleep(1 if self.state is State.FINISHING else _TICK_S)

    def _read_devices(self) -> Batch:
        now_s, before_s = self._clock.now_s(), self._monitor.now_s
        batch = self._monitor.take_in([event for link in self.links for event in link.read(now_s)], now_s)
        if self._run:
            self._batch.extend(batch)
            if (
                self._monitor.now_s - before_s > _LONGEST_STALL_S * self._clock.speed
                and self.links[0].origin == "live"
            ):
                self._run.pause()
            self._run.advance(self._monitor.now_s)
            self._set_load(self._run.power_w)
        return batch

    def _set_load(self, power_w: float) -> None:
        if power_w != self._power_w and self.state is State.RECORDING:
            self._power_w = power_w
            for link in self.links:
                link.set_load(power_w)

    def _leave_step(self, step_index: int, kind: str, leave: Callable[[ProtocolRun], None]) -> None:
        with self._lock:
            if self.state is State.RECORDING and self._run and self._run.step_index == step_index:
                with self._command(kind) as run:
                    leave(run)

    @contextmanager
    def _command(self, kind: str, note: str | None = None) -> Iterator[ProtocolRun]:
        with self._lock:
            if self.state is not State.RECORDING or self._run is None:
                raise InputError(
                    "No test is being recorded. Ratings can still be corrected on the Stages page."
                )
            yield self._run
            self._batch.markers.append(Marker(self._run.now_s, kind, note))
            self._set_load(self._run.power_w)

    def _take(self) -> tuple[Batch, dict[str, Any]]:
        with self._lock:
            batch, self._batch = self._batch, Batch()
            assert self._run is not None
            return batch, self._run.snapshot()

    def _alarms(self) -> Iterator[Alarm]:
        if self._saver and self._saver.failure:
            advice = "Beats are kept in memory: free some disk space, and do not close Exertlab."
            yield Alarm("saving", f"NOT SAVING. {advice} {self._saver.failure}")
        if self._fault:
            yield Alarm(
                "fault",
                f"The recorder failed ({self._fault}), so the load was taken off. Saved beats are safe.",
            )
        for status in (link.status for link in self.links):
            if status.danger:
                yield Alarm("load", status.danger)
            elif status.sets_load:
                self._obeyed.add(status.name)
            elif status.name in self._obeyed and self._power_w:
                yield Alarm("trainer", "The trainer no longer sets the load. Set it by hand.")
        if self.state in (State.CHECKING, State.RECORDING):
            yield from self._monitor.alarms(self.links[0].status, self._hr_limit_bpm)

    def _mark_new_alarms(self) -> None:
        alarms = list(self._alarms())
        if self._run:
            fresh = [alarm for alarm in alarms if alarm.kind not in self._alarm_kinds]
            self._batch.markers += [Marker(self._run.now_s, "alarm", alarm.message) for alarm in fresh]
        self._alarm_kinds = {alarm.kind for alarm in alarms}

    def _shut_down(self) -> None:
        # The trainer first, since closing takes its load off.
        for link in reversed(self.links):
            link.close()
        self.state = State.FINISHED


def _progress(run: ProtocolRun) -> RunProgress:
    return RunProgress(
        step_index=run.step_index,
        step=run.step,
        next_step=run.next_step,
        elapsed_s=run.elapsed_s,
        remaining_s=run.remaining_s,
        paused=run.paused,
        target_power_w=run.power_w,
        scale=run.scale,
        stages=tuple(run.stages()),
        rating_due=run.rating_due,
        lactate_due=run.lactate_due,
    )
