"""What a validation found, as plain data that can be stored as JSON. Scores run from 0 to 1."""

from math import isclose
from typing import Any, Literal

from engine.validated import Validated

Interval = tuple[float, float]


class Baseline(Validated):
    """A simple rival, scored on the same rows in the same folds. Without a score, ``reason`` says why."""

    label: str
    balanced_accuracy: float | None = None
    # The model's score minus this one, and its 95 % interval from resampling participants.
    difference: float | None = None
    difference_interval: Interval | None = None
    reason: str | None = None

    def lead_in_words(self) -> str:
        """How far the model is ahead of this rival, or why that is not known."""
        if self.reason or self.difference is None:
            return self.reason or ""
        ends = " to ".join(f"{100 * end:+.1f}" for end in self.difference_interval or ())
        interval = f"\n95 % interval: {ends}" if ends else ""
        return f"Model's lead: {100 * self.difference:+.1f} points{interval}"


class Baselines(Validated):
    chance: Baseline
    hr_alone: Baseline
    alpha1_rule: Baseline


class ClassScore(Validated):
    label: str
    rows: int
    recall: float | None
    precision: float | None


class ParticipantScore(Validated):
    """The balanced accuracy is over the classes that this participant has."""

    participant: str
    rows: int
    accuracy: float
    balanced_accuracy: float


class Mistake(Validated):
    """``row`` counts from 1."""

    row: int
    participant: str
    label: str
    predicted: str


class RocCurve(Validated):
    """One class against the rest."""

    label: str
    auc: float
    false_positive_rate: tuple[float, ...]
    true_positive_rate: tuple[float, ...]


class CalibrationCurve(Validated):
    """For each bin of the probability given to a class: its mean, how often it was that class, its size."""

    label: str
    predicted: tuple[float, ...]
    observed: tuple[float, ...]
    rows: tuple[int, ...]


class Importance(Validated):
    """The fall in held-out balanced accuracy when a feature is shuffled: mean and SD over shuffles."""

    feature: str
    drop: float
    sd: float


class LearningPoint(Validated):
    """``participants`` is how many people the model learned from."""

    participants: int
    balanced_accuracy: float


class PermutationTest(Validated):
    p_value: float
    method: str
    shuffled_scores: tuple[float, ...]

    def in_words(self) -> str:
        runs = len(self.shuffled_scores)
        at_floor = isclose(self.p_value, 1 / (runs + 1))
        floor = ", the least that so many runs can give" if at_floor else ""
        return f"Against {runs} runs with shuffled labels, p = {self.p_value:.2g}{floor}. {self.method}."


class Validation(Validated):
    model: str
    model_label: str
    split: Literal["participant", "row", "study"]
    split_description: str
    rows: int
    participants: int
    classes: tuple[str, ...]
    # Pooled over all held-out rows, with a 95 % interval from resampling participants.
    balanced_accuracy: float
    interval: Interval | None
    accuracy: float
    baselines: Baselines
    # A row for each true class and a column for each predicted one, in the order of ``classes``.
    confusion: tuple[tuple[int, ...], ...]
    per_class: tuple[ClassScore, ...]
    per_participant: tuple[ParticipantScore, ...]
    # None when there are too many to list.
    misclassified: tuple[Mistake, ...] | None
    roc: tuple[RocCurve, ...] = ()
    calibration: tuple[CalibrationCurve, ...] = ()
    importance: tuple[Importance, ...] = ()
    learning_curve: tuple[LearningPoint, ...] = ()
    permutation: PermutationTest | None = None
    warnings: tuple[str, ...] = ()

    @property
    def optimistic(self) -> bool:
        return self.split == "row"

    def summary(self) -> dict[str, Any]:
        """Everything but the points of the curves, ready for ``json.dumps``."""
        return self.model_dump(
            mode="json", exclude={"roc": True, "calibration": True, "permutation": {"shuffled_scores"}}
        ) | {"optimistic": self.optimistic, "auc": {curve.label: curve.auc for curve in self.roc}}

    def in_words(self) -> str:
        tested_on = {
            "participant": "on people the model had not seen",
            "row": "on people the model had already seen, which is optimistic",
            "study": "on a second study",
        }[self.split]
        score = percent_text(self.balanced_accuracy)
        if self.interval:
            score += f" (95 % interval {interval_text(self.interval)} %)"
        rivals = [
            f"{rival.label} {percent_text(rival.balanced_accuracy)}"
            for rival in (self.baselines.chance, self.baselines.hr_alone, self.baselines.alpha1_rule)
            if rival.balanced_accuracy is not None
        ]
        sentences = [f"Balanced accuracy is {score} {tested_on}.", f"For comparison: {', '.join(rivals)}."]
        if gain := self.baselines.hr_alone.difference_interval:
            if gain[0] > 0:
                sentences.append("The model does better than heart rate alone.")
            elif gain[1] < 0:
                sentences.append("The model does worse than heart rate alone.")
            else:
                sentences.append("With these participants it cannot be told apart from heart rate alone.")
        if self.permutation:
            sentences.append(f"Against shuffled labels, p = {self.permutation.p_value:.2g}.")
        return " ".join(sentences)


def percent_text(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.1f} %"


def interval_text(interval: Interval) -> str:
    """In percent, without the sign."""
    return " to ".join(f"{100 * end:.1f}" for end in interval)
