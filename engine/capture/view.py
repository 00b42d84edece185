"""What a page or a terminal is told about a recording, at one instant."""

from dataclasses import dataclass
from enum import StrEnum

from engine.capture.live_measures import Measures
from engine.devices.link import BikeReading, LinkStatus, Origin
from engine.physiology.protocols import PlannedStep
from engine.signals.waveform import Stretch
from engine.timeline import RpeScale, Stage

CHECK_S = 30


class State(StrEnum):
    CHECKING = "checking"
    RECORDING = "recording"
    # The test is over, but not all of it is saved yet.
    FINISHING = "finishing"
    FINISHED = "finished"


@dataclass(frozen=True)
class Alarm:
    kind: str
    message: str


@dataclass(frozen=True, kw_only=True)
class SignalCheck:
    """``good`` is None until the check is over."""

    remaining_s: float
    good: bool | None
    message: str

    @property
    def share_done(self) -> float:
        return 1 - self.remaining_s / CHECK_S


@dataclass(frozen=True, kw_only=True)
class RunProgress:
    """``step_index`` is what the recorder's commands take, so that a repeated press does nothing."""

    step_index: int
    step: PlannedStep | None
    next_step: PlannedStep | None
    elapsed_s: float
    remaining_s: float | None
    paused: bool
    target_power_w: float
    scale: RpeScale
    stages: tuple[Stage, ...]
    rating_due: int | None
    lactate_due: int | None


@dataclass(frozen=True, eq=False, kw_only=True)
class LiveView:
    state: State
    origin: Origin
    session_id: int | None
    time_s: float
    saved_beats: int
    links: tuple[LinkStatus, ...]
    alarms: tuple[Alarm, ...]
    measures: Measures
    # Time, heart rate and α1 over the last ten minutes, with NaN where they are unknown.
    history: tuple[tuple[float, float, float], ...]
    ecg: tuple[Stretch, ...]
    bike: BikeReading | None
    check: SignalCheck | None
    progress: RunProgress | None
