"""Getting a recording to disk from a thread of its own, so that a slow disk never holds up the test."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from engine.capture.protocol_run import ProtocolRun
from engine.signals.beats import Beats
from engine.signals.waveform import Stretch

_SAVE_EVERY_S = 0.5


@dataclass(frozen=True)
class Marker:
    time_s: float
    kind: str
    note: str | None = None


@dataclass
class Batch:
    """What has come in since the last save. ``samples`` are channel, time and value."""

    beats: list[Beats] = field(default_factory=list)
    ecg: list[Stretch] = field(default_factory=list)
    samples: list[tuple[str, float, float]] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)

    def extend(self, later: "Batch") -> None:
        for name, items in vars(later).items():
            getattr(self, name).extend(items)


class SessionSink(Protocol):
    """Each call is all or nothing."""

    session_id: int

    def save(self, batch: Batch, run_snapshot: dict[str, Any]) -> None: ...

    def finish(self, run: ProtocolRun) -> None: ...


class Saver:
    """What cannot be saved is kept and tried again, so that freeing the disk loses nothing."""

    def __init__(
        self,
        sink: SessionSink,
        *,
        take: Callable[[], tuple[Batch, dict[str, Any]]],
        on_failure: Callable[[], None],
        saved_beats: int = 0,
    ) -> None:
        self.sink = sink
        self.saved_beats = saved_beats
        self.failure: str | None = None
        self._take, self._on_failure = take, on_failure
        self._unsaved = Batch()
        self._saving = threading.RLock()
        self._stopping = threading.Event()
        self.thread = threading.Thread(target=self._keep_saving, name="exertlab-saver", daemon=True)
        self.thread.start()

    @property
    def unsaved_beats(self) -> Beats:
        return Beats.joined(list(self._unsaved.beats))

    def save(self) -> bool:
        with self._saving:
            batch, run_snapshot = self._take()
            self._unsaved.extend(batch)
            if not self._attempt(lambda: self.sink.save(self._unsaved, run_snapshot)):
                return False
            self.saved_beats += sum(map(len, self._unsaved.beats))
            self._unsaved = Batch()
            return True

    def finish(self, run: ProtocolRun) -> bool:
        """False if the study cannot be written; then it can be called again."""
        with self._saving:
            if not self._stopping.is_set() and self.save() and self._attempt(lambda: self.sink.finish(run)):
                self._stopping.set()
            return self._stopping.is_set()

    def abandon(self) -> None:
        """Save what can be saved, and leave the session to be resumed."""
        with self._saving:
            if not self._stopping.is_set():
                self.save()
                self._stopping.set()

    def _keep_saving(self) -> None:
        while not self._stopping.wait(_SAVE_EVERY_S):
            with self._saving:
                if not self._stopping.is_set():
                    self.save()

    def _attempt(self, write: Callable[[], None]) -> bool:
        try:
            write()
        except Exception as error:  # Whatever went wrong, the beats must be kept and the rider relieved.
            first, self.failure = self.failure is None, str(error)
            if first:
                self._on_failure()
            return False
        self.failure = None
        return True
