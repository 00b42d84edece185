"""The result of a method that the data cannot support."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CannotTell:
    reason: str
