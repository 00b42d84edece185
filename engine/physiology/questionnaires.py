"""A questionnaire or screening form, as read from a data file."""

from functools import cache
from typing import Literal, Self

from pydantic import Field, model_validator

from engine.definition_files import read_shipped
from engine.physiology.questionnaire_items import Answer, Answers, Item, Option, is_blank
from engine.physiology.questionnaire_scoring import Score, ScoreRule
from engine.validated import Validated

__all__ = ["Answer", "Answers", "Item", "Option", "Questionnaire", "Score", "shipped_questionnaires"]

MOMENTS = {"screening": "At screening", "before": "Before each test", "after": "After each test"}

_ASKED_FIRST = ("eligibility", "pre-test", "sleep", "activity", "epworth", "stress", "stress-simonetti")


class Questionnaire(Validated):
    name: str = Field(pattern=r"^[a-z][a-z0-9-]{0,39}$")
    title: str = Field(min_length=1, max_length=100)
    version: int = Field(1, ge=1, le=10**6)
    intro: str = Field("", max_length=4000)
    source: str = Field("", max_length=500)
    moment: Literal["screening", "before", "after"] = "before"
    filled_by: Literal["participant", "coordinator"] = "participant"
    items: tuple[Item, ...] = Field(min_length=1, max_length=200)
    scores: tuple[ScoreRule, ...] = Field((), max_length=50)

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        earlier: dict[str, Item] = {}
        for item in self.items:
            if item.key in earlier:
                raise ValueError(f"two items have the key {item.key}")
            if item.show_if:
                if item.show_if.item not in earlier:
                    raise ValueError(
                        f"{item.key} depends on {item.show_if.item}, which is not an earlier item"
                    )
                earlier[item.show_if.item].check_can_meet(item.show_if)
            earlier[item.key] = item
        names = set(earlier)
        for rule in self.scores:
            if rule.name in names:
                raise ValueError(f"the score {rule.name} has the name of an item or of another score")
            names.add(rule.name)
            rule.check_items(earlier)
        return self

    @property
    def is_check(self) -> bool:
        """Whether an answer can stand in the way of a test."""
        return any(item.fails_if for item in self.items)

    def shown_items(self, answers: Answers) -> list[Item]:
        """An answer to a hidden item opens no branch."""
        shown: dict[str, Item] = {}
        for item in self.items:
            rule = item.show_if
            if rule is None or (rule.item in shown and rule.met_by(answers.get(rule.item))):
                shown[item.key] = item
        return list(shown.values())

    def problems(self, answers: Answers) -> dict[str, str]:
        """By key, what must be put right before the form is complete."""
        shown = self.shown_items(answers)
        return {item.key: problem for item in shown if (problem := item.problem(answers.get(item.key)))}

    def valid_answers(self, answers: Answers) -> dict[str, Answer]:
        """Without those that are blank, out of range or hidden by branching."""
        return {
            item.key: answer
            for item in self.shown_items(answers)
            if not is_blank(answer := answers.get(item.key)) and not item.problem(answer)
        }

    def score(self, answers: Answers) -> list[Score]:
        items, valid = {item.key: item for item in self.items}, self.valid_answers(answers)
        return [rule.score(items, valid) for rule in self.scores]

    def failures(self, answers: Answers) -> tuple[str, ...]:
        """The reason for each answer that fails the check."""
        valid = self.valid_answers(answers)
        return tuple(
            item.fails_if.reason
            for item in self.items
            if item.fails_if and item.fails_if.met_by(valid.get(item.key))
        )


def shipped_questionnaires() -> dict[str, Questionnaire]:
    """By name. Within one moment of a visit, they are asked in this order."""
    return {form.name: form for form in _read_shipped()}


@cache
def _read_shipped() -> list[Questionnaire]:
    return read_shipped(Questionnaire, "questionnaires", first=_ASKED_FIRST)
