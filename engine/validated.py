"""The base of settings and of definitions read from data files: frozen, validated and hashable by content."""

import hashlib
from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from engine.errors import InputError

_PROBLEMS_NAMED = 8
_CHARACTERS_QUOTED = 60


class Validated(BaseModel):
    """Give each field a title and a description: forms in the dashboard are drawn from them."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True)

    @classmethod
    def from_values(cls, values: Mapping[str, Any], *, source: str = "") -> Self:
        """Validate what a user gave, naming each bad field in a plain message."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            problems = "; ".join(_describe(problem) for problem in error.errors()[:_PROBLEMS_NAMED])
            if error.error_count() > _PROBLEMS_NAMED:
                problems += f"; and {error.error_count() - _PROBLEMS_NAMED} more"
            raise InputError(f"{source}: {problems}" if source else problems) from None

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:12]


def _describe(problem: Mapping[str, Any]) -> str:
    place = " > ".join(
        str(part + 1) if isinstance(part, int) else _shortened(part) for part in problem["loc"]
    )
    message = problem["msg"].removeprefix("Value error, ")
    if isinstance(problem["input"], str | int | float):
        message += f" (got {_shortened(repr(problem['input']))})"
    return f"{place}: {message}" if place else message


def _shortened(text: str) -> str:
    return text if len(text) <= _CHARACTERS_QUOTED else f"{text[:_CHARACTERS_QUOTED]}…"
