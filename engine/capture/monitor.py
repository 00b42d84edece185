"""Turning what the devices send into timed data, live measures and alarms."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

from engine.capture.beat_clock import BeatClock
from engine.capture.ecg_clock import EcgClock
from engine.capture.live_measures import LiveMeasures, Measures
from engine.capture.saver import Batch
from engine.capture.view import CHECK_S, Alarm, SignalCheck
from engine.devices.link import BikeReading, EcgFrame, Event, Heartbeats, LinkStatus
from engine.signals.beats import Beats
from engine.signals.waveform import Stretch

BAD_SIGNAL_PCT = 5
_SILENCE_S = 5
_HISTORY_S = 600
_HISTORY_STEP_S = 2
_ECG_FRAMES_SHOWN = 10


class Monitor:
    def __init__(self, measures: LiveMeasures, *, zero_s: float, earlier: Beats | None = None) -> None:
        """``earlier`` are the beats of a session that is being resumed."""
        self.zero_s = zero_s
        self.now_s = 0.0
        self.history: deque[tuple[float, float, float]] = deque(maxlen=_HISTORY_S // _HISTORY_STEP_S)
        self._measures = measures
        self._beat_clock = BeatClock(last_beat_s=earlier.end_s if earlier else None)
        self._ecg_clock = EcgClock()
        self._ecg: deque[Stretch] = deque(maxlen=_ECG_FRAMES_SHOWN)
        self._bike: BikeReading | None = None
        self._first_read_s: float | None = None
        self._last_packet_s = self._last_beat_s = -math.inf
        self._unbroken_since_s = math.inf
        measures.restart()
        if earlier:
            measures.add(earlier)

    def take_in(self, events: Sequence[Event], now_s: float) -> Batch:
        self.now_s = now_s - self.zero_s
        if self._first_read_s is None:
            self._first_read_s = self.now_s
        batch = Batch()
        packets = [event for event in events if isinstance(event, Heartbeats)]
        beats = self._beat_clock.place(packets, zero_s=self.zero_s)
        if packets:
            self._last_packet_s = packets[-1].arrived_s - self.zero_s
        if len(beats):
            batch.beats.append(beats)
            if beats.after_gap.any() or self._last_beat_s < beats.start_s - _SILENCE_S:
                self._unbroken_since_s = beats.runs()[-1].start_s
            self._last_beat_s = beats.end_s
        for event in events:
            if isinstance(event, EcgFrame):
                batch.ecg.append(self._ecg_clock.place(event, zero_s=self.zero_s))
            elif isinstance(event, BikeReading):
                self._bike = event
                readings = {"power_w": event.power_w, "cadence_rpm": event.cadence_rpm}
                time_s = event.arrived_s - self.zero_s
                batch.samples += [
                    (name, time_s, value) for name, value in readings.items() if value is not None
                ]
        self._ecg.extend(batch.ecg)
        return batch

    def measure(self, batch: Batch) -> None:
        """Apart from ``take_in``, so that a fault in the analysis cannot cost a beat."""
        self._measures.add(Beats.joined(batch.beats))
        if not self.history or self.now_s - self.history[-1][0] >= _HISTORY_STEP_S:
            self.history.append((self.now_s, self.measures.hr_bpm, self.measures.alpha1))
        while self.history[0][0] < self.now_s - _HISTORY_S:
            self.history.popleft()

    @property
    def measures(self) -> Measures:
        """Nothing old is passed off as current."""
        return Measures(alpha1_reason="no beats are arriving") if self._silent else self._measures.latest

    @property
    def ecg(self) -> tuple[Stretch, ...]:
        return tuple(self._ecg) if self._ecg and self.now_s - self._ecg[-1].end_s < _SILENCE_S else ()

    @property
    def bike(self) -> BikeReading | None:
        return (
            self._bike
            if self._bike and self.now_s + self.zero_s - self._bike.arrived_s < _SILENCE_S
            else None
        )

    def alarms(self, strap: LinkStatus, hr_limit_bpm: float | None) -> Iterator[Alarm]:
        measures = self.measures
        listened_s = self.now_s - (self.now_s if self._first_read_s is None else self._first_read_s)
        if self._silent and listened_s > _SILENCE_S and not strap.ended:
            yield Alarm("strap", self._why_silent(strap))
        elif strap.contact is False:
            yield Alarm("signal", "The strap has no skin contact. Wet its electrodes and tighten it.")
        elif measures.artifact_pct > BAD_SIGNAL_PCT:
            yield Alarm(
                "signal", f"Bad signal: {measures.artifact_pct:.0f} % artifacts. Wet and tighten the strap."
            )
        if hr_limit_bpm is not None and measures.hr_bpm > hr_limit_bpm:
            yield Alarm(
                "heart_rate", f"Heart rate is over the limit of {hr_limit_bpm:.0f} bpm. Check the rider."
            )

    def signal_check(self) -> SignalCheck:
        """Thirty seconds without a gap, with few artifacts. It starts again after a gap."""
        remaining_s = max(0, CHECK_S - (self.now_s - self._unbroken_since_s))
        if self._silent:
            return SignalCheck(remaining_s=CHECK_S, good=None, message="Waiting for the first beats.")
        if remaining_s > 0:
            return SignalCheck(
                remaining_s=min(remaining_s, CHECK_S), good=None, message="Keep the rider still."
            )
        artifact_pct = self.measures.artifact_pct
        good = artifact_pct <= BAD_SIGNAL_PCT
        verdict = "The signal is good" if good else "The signal is poor; wet and tighten the strap"
        return SignalCheck(remaining_s=0, good=good, message=f"{verdict} ({artifact_pct:.1f} % artifacts).")

    @property
    def _silent(self) -> bool:
        return self.now_s - self._last_beat_s > _SILENCE_S

    def _why_silent(self, strap: LinkStatus) -> str:
        if not strap.connected:
            return "The strap is not connected. Trying again: keep it on the rider and near this computer."
        if self.now_s - self._last_packet_s < _SILENCE_S:
            return (
                "The strap sends no beat-to-beat intervals. Wet and tighten it; some models never send them."
            )
        return "No beats are arriving. Check that the strap is on, wet and near this computer."
