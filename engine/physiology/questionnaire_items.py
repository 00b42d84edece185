"""One question: which answers it takes, when it is asked, and which answer fails a check."""

import math
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, StrictInt, StrictStr, model_validator

from engine.validated import Validated

# A choice's value, True or False, a number, a time as "HH:MM", or text. None is no answer.
Answer = bool | int | float | str | None
Answers = Mapping[str, Answer]
Key = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,39}$")]
Bound = Annotated[float, Field(ge=-1e9, le=1e9)]

LONGEST_TEXT = 2000


class Option(Validated):
    value: Annotated[StrictInt, Field(ge=-(10**9), le=10**9)] | Annotated[StrictStr, Field(min_length=1)]
    label: str = Field(min_length=1, max_length=300)


class Condition(Validated):
    """Met by one of the listed answers, or by a number outside the limits."""

    answers: tuple[StrictBool | StrictInt | StrictStr, ...] = ()
    below: Bound | None = None
    above: Bound | None = None

    @model_validator(mode="after")
    def _check_not_empty(self) -> Self:
        if not self.answers and self.below is None and self.above is None:
            raise ValueError("give answers, below or above")
        return self

    def met_by(self, answer: Answer) -> bool:
        if answer in self.answers:
            return True
        return isinstance(answer, int | float) and (
            (self.below is not None and answer < self.below)
            or (self.above is not None and answer > self.above)
        )


class ShowIf(Condition):
    item: Key


class FailsIf(Condition):
    reason: str = Field(min_length=1, max_length=300)


class Item(Validated):
    key: Key
    text: str = Field(min_length=1, max_length=1000)
    kind: Literal["choice", "yes_no", "number", "time", "text"]
    options: tuple[Option, ...] = Field((), max_length=50)
    lowest: Bound | None = None
    highest: Bound | None = None
    whole: bool = False
    unit: str = Field("", max_length=30)
    required: bool = True
    show_if: ShowIf | None = None
    fails_if: FailsIf | None = None

    @model_validator(mode="after")
    def _check_fields_suit_the_kind(self) -> Self:
        if self.kind == "choice":
            values = {str(option.value) for option in self.options}
            labels = {option.label for option in self.options}
            if not 2 <= len(self.options) == len(values) == len(labels):
                raise ValueError(f"{self.key} needs two or more options, each with its own value and label")
        elif self.options:
            raise ValueError(f"{self.key} has options, so its kind must be choice")
        if self.kind == "number":
            if self.lowest is None or self.highest is None or self.lowest >= self.highest:
                raise ValueError(f"{self.key} needs a lowest value and a highest value above it")
        elif self.lowest is not None or self.highest is not None:
            raise ValueError(f"{self.key} has a range, so its kind must be number")
        if self.fails_if:
            self.check_can_meet(self.fails_if)
        return self

    @cached_property
    def span(self) -> tuple[float, float] | None:
        """The lowest and highest answer, if its answers can be added up."""
        if self.kind == "yes_no":
            return 0, 1
        if self.lowest is not None and self.highest is not None:
            return self.lowest, self.highest
        values = [option.value for option in self.options if isinstance(option.value, int)]
        return (min(values), max(values)) if values and len(values) == len(self.options) else None

    def check_can_meet(self, condition: Condition) -> None:
        """A misspelt answer in a rule would otherwise pass everyone, or hide a question for good."""
        for answer in condition.answers:
            if problem := self.problem(answer):
                raise ValueError(f"{answer!r} is not an answer to {self.key}. {problem}")
        if self.span is None and (condition.below is not None or condition.above is not None):
            raise ValueError(f"below and above need numbers, which {self.key} does not give")

    def problem(self, answer: Answer) -> str | None:
        """What is wrong with this answer, for the person who gave it."""
        if is_blank(answer):
            return "Please answer this question." if self.required else None
        match self.kind:
            case "yes_no" if not isinstance(answer, bool):
                return "Answer yes or no (true or false)."
            case "choice" if isinstance(answer, bool) or answer not in [one.value for one in self.options]:
                return f"Choose one of: {', '.join(str(one.value) for one in self.options)}."
            case "number" if not self._takes_number(answer):
                noun = "whole number" if self.whole else "number"
                return f"Give a {noun} from {self.lowest:g} to {self.highest:g} {self.unit}".strip() + "."
            case "time" if not re.fullmatch(r"([01][0-9]|2[0-3]):[0-5][0-9]", str(answer)):
                return "Give a time such as 22:30."
            case "text" if not isinstance(answer, str) or len(answer) > LONGEST_TEXT:
                return f"Give a text of up to {LONGEST_TEXT} characters."
        return None

    def answer_text(self, answer: Answer) -> str:
        """As a person would read it. Empty for no answer."""
        if is_blank(answer):
            return ""
        if isinstance(answer, bool):
            return "Yes" if answer else "No"
        if self.kind == "number" and isinstance(answer, int | float):
            return f"{answer:g} {self.unit}".strip()
        return next((option.label for option in self.options if option.value == answer), str(answer))

    def _takes_number(self, answer: Answer) -> bool:
        if isinstance(answer, bool) or not isinstance(answer, int | float) or self.span is None:
            return False
        return self.span[0] <= answer <= self.span[1] and (not self.whole or answer == math.floor(answer))


def is_blank(answer: Answer) -> bool:
    return answer is None or (isinstance(answer, str) and not answer.strip())
