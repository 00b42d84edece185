"""Where a test is in its protocol. Times are given to it, so it has no clock of its own to go wrong."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from engine.errors import InputError
from engine.physiology.protocols import PlannedStep
from engine.timeline import Phase, RpeScale, Stage

# A stage shorter than this is a double press, not a stage.
_SHORTEST_STAGE_S = 0.001


@dataclass
class _Span:
    """A stretch spent in a step, or paused in it. It ends where the next begins."""

    step_index: int
    phase: Phase
    start_s: float
    power_w: float | None = None
    speed_kmh: float | None = None
    rpe: float | None = None
    lactate_mmol_l: float | None = None
    wants_rating: bool = False
    wants_lactate: bool = False


@dataclass
class ProtocolRun:
    steps: list[PlannedStep]
    scale: RpeScale
    step_index: int = 0
    now_s: float = 0.0
    elapsed_s: float = 0.0
    paused: bool = False
    # Recovery began without the protocol's cool-down.
    cut_short: bool = False
    spans: list[_Span] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.steps and not self.spans:
            self._open_span()

    @classmethod
    def from_snapshot(cls, snapshot: dict[str, Any]) -> Self:
        steps = [PlannedStep(**step | {"phase": Phase(step["phase"])}) for step in snapshot["steps"]]
        spans = [_Span(**span | {"phase": Phase(span["phase"])}) for span in snapshot["spans"]]
        return replace(cls(**snapshot), steps=steps, spans=spans, scale=RpeScale(snapshot["scale"]))

    def snapshot(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def step(self) -> PlannedStep | None:
        """None in a protocol with no steps, and after the last one."""
        return self.steps[self.step_index] if self.step_index < len(self.steps) else None

    @property
    def next_step(self) -> PlannedStep | None:
        return next(iter(self.steps[self.step_index + 1 :]), None)

    @property
    def complete(self) -> bool:
        return bool(self.steps) and self.step is None

    @property
    def remaining_s(self) -> float | None:
        return self.step.duration_s - self.elapsed_s if self.step and self.step.duration_s else None

    @property
    def power_w(self) -> float:
        """What a trainer should hold now."""
        return 0 if self.paused or self.step is None else self.step.power_w or 0

    @property
    def rating_due(self) -> int | None:
        """The stage to rate. It stays due after the stage ends, until the next rating is."""
        asked = [index for index, span in enumerate(self.spans) if span.wants_rating]
        return asked[-1] if asked and self.spans[asked[-1]].rpe is None else None

    @property
    def lactate_due(self) -> int | None:
        asked = [index for index, span in enumerate(self.spans) if span.wants_lactate]
        return asked[-1] if asked and self.spans[asked[-1]].lactate_mmol_l is None else None

    def stages(self) -> list[Stage]:
        """So far. A stage's position here is what ``rate`` takes."""
        ends_s = [span.start_s for span in self.spans[1:]] + [self.now_s]
        return [self._stage(span, end_s) for span, end_s in zip(self.spans, ends_s, strict=False)]

    def advance(self, now_s: float) -> None:
        """A step ends at its exact time, however late this is called."""
        while not self.complete and now_s > self.now_s:
            remaining_s = math.inf if self.paused or self.remaining_s is None else self.remaining_s
            passed_s = min(now_s - self.now_s, remaining_s)
            self.now_s = now_s if passed_s < remaining_s else self.now_s + passed_s
            if self.step is None or self.paused:
                return
            if (
                self.step.rating_at_s is not None
                and self.elapsed_s <= self.step.rating_at_s <= self.elapsed_s + passed_s
            ):
                self.spans[-1].wants_rating = True
            self.elapsed_s += passed_s
            if passed_s == remaining_s:
                self._go_to(self.step_index + 1)

    def pause(self) -> None:
        """The countdown stops and the load comes off. A rest that is paused only gets longer."""
        if self.step and not self.paused:
            self.paused = True
            if self.step.power_w or self.step.speed_kmh:
                self._open_span()

    def resume(self) -> None:
        if self.step and self.paused:
            self.paused = False
            if self.spans[-1].phase is not self.step.phase:
                self._open_span()

    def extend(self, extra_s: float) -> None:
        if (step := self.step) and step.duration_s:
            # A rating that is still to come keeps its distance from the end.
            moves = step.rating_at_s is not None and step.rating_at_s > self.elapsed_s
            rating_at_s = (
                step.rating_at_s + extra_s if step.rating_at_s is not None and moves else step.rating_at_s
            )
            self.steps[self.step_index] = replace(
                step, duration_s=step.duration_s + extra_s, rating_at_s=rating_at_s
            )

    def change_load(self, power_w: float) -> None:
        """The step starts again at this load, as a new stage."""
        if self.step is None or self.step.power_w is None:
            raise InputError("This step has no load in watts to change.")
        Stage.from_values({"phase": self.step.phase, "start_s": 0, "end_s": 1, "power_w": power_w})
        self.steps[self.step_index] = replace(self.step, power_w=power_w)
        self.elapsed_s, self.paused = 0, False
        self._open_span()

    def skip(self) -> None:
        if self.step:
            self._go_to(self.step_index + 1)

    def end_exercise(self) -> None:
        """The rider is exhausted: on to what follows the last stage, usually the cool-down."""
        working = [
            index
            for index, step in enumerate(self.steps)
            if step.until_exhaustion or step.phase is Phase.EXERCISE
        ]
        if working and self.step_index <= working[-1]:
            self._go_to(working[-1] + 1)

    def go_to_recovery(self) -> None:
        """With no more load. After a stop, recovery is counted from when the load came off."""
        later = [
            index
            for index, step in enumerate(self.steps)
            if index > self.step_index and step.phase is Phase.RECOVERY
        ]
        if not later:
            return
        self.cut_short = any(
            step.phase is Phase.COOL_DOWN for step in self.steps[self.step_index + 1 : later[0]]
        )
        pause = self.spans.pop() if self.spans[-1].phase is Phase.PAUSE and self.paused else None
        self._go_to(later[0])
        if pause:
            self.spans[-1] = replace(pause, step_index=later[0], phase=Phase.RECOVERY)

    def note(self, stage_index: int, **values: float | None) -> None:
        """Set or correct a stage's ``rpe`` or ``lactate_mmol_l``."""
        if not 0 <= stage_index < len(self.spans):
            raise InputError(f"This test has no stage {stage_index + 1}.")
        noted = replace(self.spans[stage_index], **values)  # type: ignore[arg-type]
        self._stage(noted, noted.start_s + 1)
        self.spans[stage_index] = noted

    def _go_to(self, step_index: int) -> None:
        left = self.steps[self.step_index]
        own = [span for span in self.spans if span.step_index == self.step_index and span.phase is left.phase]
        if own:
            own[-1].wants_lactate = left.lactate
            # A stage that ends early, as the last one does, is still rated.
            own[-1].wants_rating |= left.rating_at_s is not None and not any(
                span.wants_rating for span in own
            )
        self.step_index, self.elapsed_s, self.paused = step_index, 0, False
        if self.step:
            self._open_span()

    def _open_span(self) -> None:
        step = self.steps[self.step_index]
        if self.paused:
            self.spans.append(_Span(self.step_index, Phase.PAUSE, self.now_s))
        else:
            self.spans.append(_Span(self.step_index, step.phase, self.now_s, step.power_w, step.speed_kmh))

    def _stage(self, span: _Span, end_s: float) -> Stage:
        values = {name: value for name, value in vars(span).items() if name in Stage.model_fields}
        scale = None if span.rpe is None else self.scale
        return Stage.from_values(
            values | {"end_s": max(end_s, span.start_s + _SHORTEST_STAGE_S), "rpe_scale": scale}
        )

    def lasting_stages(self) -> list[Stage]:
        """For storing: without the stages that were left as soon as they began."""
        return [stage for stage in self.stages() if stage.duration_s > 2 * _SHORTEST_STAGE_S]
