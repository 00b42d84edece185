"""The psychomotor vigilance task: its forms, its trials and their score."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from statistics import fmean, median
from typing import Literal, Self

from pydantic import Field, model_validator

from engine.validated import Validated


class VigilanceForm(Validated):
    """Stored with each run, so that a run is always scored by the rules it was taken under."""

    name: str = Field(title="Name", description="Runs are compared only within one form.")
    duration_s: float = Field(gt=0, le=1200, title="Length (s)", description="No stimulus starts later.")
    shortest_wait_s: float = Field(ge=1, le=60, title="Shortest wait (s)", description="Before a stimulus.")
    longest_wait_s: float = Field(ge=1, le=60, title="Longest wait (s)", description="Before a stimulus.")
    lapse_ms: float = Field(gt=0, le=5000, title="Lapse (ms)", description="This slow or slower is a lapse.")
    false_start_ms: float = Field(
        100, gt=0, le=300, title="False start (ms)", description="Anything faster is a guess."
    )
    timeout_ms: float = Field(
        30_000, gt=0, le=60_000, title="No response (ms)", description="The stimulus is taken away."
    )
    practice: bool = Field(False, title="Practice", description="Too short to measure vigilance.")


FORMS = {
    form.name: form
    for form in (
        VigilanceForm(name="5-minute", duration_s=300, shortest_wait_s=2, longest_wait_s=10, lapse_ms=500),
        VigilanceForm(name="3-minute", duration_s=180, shortest_wait_s=1, longest_wait_s=4, lapse_ms=355),
        VigilanceForm(
            name="practice",
            duration_s=15,
            shortest_wait_s=1,
            longest_wait_s=2,
            lapse_ms=500,
            timeout_ms=5000,
            practice=True,
        ),
    )
}


class Outcome(StrEnum):
    IN_TIME = "in time"
    LAPSE = "lapse"
    NO_RESPONSE = "no response"
    FALSE_START = "false start"


class Trial(Validated):
    """A press with no stimulus has only ``input``; a stimulus with no press has only ``onset_ms``."""

    onset_ms: float | None = Field(None, ge=0)
    reaction_ms: float | None = Field(None, ge=0)
    input: Literal["keyboard", "touch", "mouse"] | None = None

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        shown, pressed = self.onset_ms is not None, self.input is not None
        if not (shown or pressed):
            raise ValueError("a trial needs a stimulus or a press")
        if (self.reaction_ms is not None) != (shown and pressed):
            raise ValueError("a trial has a reaction time exactly when it has both a stimulus and a press")
        return self

    def outcome(self, form: VigilanceForm) -> Outcome:
        if self.input is None:
            return Outcome.NO_RESPONSE
        if self.reaction_ms is None or self.reaction_ms < form.false_start_ms:
            return Outcome.FALSE_START
        return Outcome.LAPSE if self.reaction_ms >= form.lapse_ms else Outcome.IN_TIME


@dataclass(frozen=True)
class VigilanceScore:
    """``reason`` says why the two times are missing, when they are."""

    median_rt_ms: float | None
    mean_speed_per_s: float | None
    lapses: int
    false_starts: int
    reason: str = ""


def score_trials(trials: Sequence[Trial], form: VigilanceForm) -> VigilanceScore:
    """Median reaction time, mean of 1/RT, lapses and false starts, for the task in Simonetti (2025).

    False starts are left out of both times. Our addition: an unanswered stimulus is a lapse and enters both
    times at the form's timeout, since leaving it out would make the sleepiest people look faster.
    """
    return score_reactions(
        [trial.reaction_ms for trial in trials if trial.reaction_ms is not None],
        form,
        unanswered=sum(trial.input is None for trial in trials),
        unprompted=sum(trial.onset_ms is None for trial in trials),
    )


def score_reactions(
    reactions_ms: Sequence[float], form: VigilanceForm, *, unanswered: int, unprompted: int
) -> VigilanceScore:
    """``score_trials``, from the reaction times and the counts of the trials that have none."""
    in_order_ms = sorted(reactions_ms)
    guesses = bisect_left(in_order_ms, form.false_start_ms)
    answered_ms = in_order_ms[guesses:]
    false_starts = guesses + unprompted
    lapses = len(answered_ms) - bisect_left(answered_ms, form.lapse_ms) + unanswered
    times_ms = answered_ms + [form.timeout_ms] * unanswered
    # From one half on, the median would be made of the timeout and not of anything measured.
    if 2 * unanswered >= len(times_ms):
        return VigilanceScore(None, None, lapses, false_starts, "Too few stimuli were answered.")
    return VigilanceScore(median(times_ms), fmean([1000 / ms for ms in times_ms]), lapses, false_starts)
