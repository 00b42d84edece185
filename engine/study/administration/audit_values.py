"""An audit entry's old and new rows, put as a list of fields that a person can read."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from engine.store.sql import Row

_JSON_COLUMNS = {"definition", "protocol_definition", "answers", "plan", "snapshot", "value"}
_UNITS = {
    "_mmol_l": "mmol/L",
    "_years": "years",
    "_bpm": "bpm",
    "_kmh": "km/h",
    "_pct": "%",
    "_kg": "kg",
    "_cm": "cm",
    "_ms": "ms",
    "_s": "s",
    "_w": "W",
    "_c": "°C",
}


@dataclass(frozen=True)
class FieldValues:
    """``old`` equals ``new`` for a field that says which record was changed."""

    field: str
    old: str | None
    new: str | None


def field_values(old_rows: list[Row], new_rows: list[Row]) -> list[FieldValues]:
    """Of a document such as the settings, only the parts that differ."""
    pairs: list[tuple[Row, Row]] = list(zip_longest(old_rows, new_rows, fillvalue={}))
    fields = []
    for number, (old_row, new_row) in enumerate(pairs, start=1):
        old, new = dict(_flattened(old_row)), dict(_flattened(new_row))
        for path in old | new:
            if len(path) == 1 or old.get(path) != new.get(path):
                label = " › ".join(map(_label, path[1:] if path[0] == "value" and len(path) > 1 else path))
                row = f"Row {number}: " if len(pairs) > 1 else ""
                fields.append(FieldValues(row + label, old.get(path), new.get(path)))
    return fields


def _flattened(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    if len(path) == 1 and path[0] in _JSON_COLUMNS and isinstance(value, str) and value.startswith("{"):
        with suppress(ValueError, RecursionError):
            value = json.loads(value)
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = {str(number): item for number, item in enumerate(value, start=1)}
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(item, (*path, key))
    elif value is not None and value != []:
        yield path, _as_text(value)


def _as_text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_as_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _label(name: str) -> str:
    for ending, unit in _UNITS.items():
        if name.endswith(ending):
            return f"{_label(name.removesuffix(ending))} ({unit})"
    return name.replace("_", " ").capitalize()
