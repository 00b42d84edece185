"""What each exported column means. It is also the allow-list: a column with no entry is never written."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from engine import glossary
from engine.resources import DATA_FOLDER
from engine.signals.hrv import MEASURES


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    unit: str
    meaning: str
    identifying: bool = False


def table_descriptions(*, identified: bool) -> dict[str, str]:
    """Every table of such an export, with a phrase on what it holds."""
    tables = _dictionary()["tables"]
    return {name: table["about"] for name, table in tables.items() if identified or name != "identities"}


def described_columns(table: str, names: Iterable[str], *, score_labels: Mapping[str, str]) -> list[Column]:
    """Those of ``names`` that have an entry, in their order."""
    known = _columns(table)
    if table == "scores":
        known = known | {
            name: Column(name, "number", "see meaning", label) for name, label in score_labels.items()
        }
    return [known[name] for name in names if name in known]


@cache
def _columns(table: str) -> dict[str, Column]:
    own = _dictionary()["tables"][table]
    measures = {
        name: Column(name, "number", measure.unit, f"{measure.label}. {measure.description}")
        for name, measure in MEASURES.items()
    }
    return (
        measures
        | _parsed(_dictionary()["shared"] | own.get("columns", {}), identifying=False)
        | _parsed(own.get("identifying", {}), identifying=True)
    )


def _parsed(entries: Mapping[str, list[str]], *, identifying: bool) -> dict[str, Column]:
    return {
        name: Column(name, kind, unit, meaning.format_map(vars(glossary)), identifying)
        for name, (kind, unit, meaning) in entries.items()
    }


@cache
def _dictionary() -> dict[str, Any]:
    return tomllib.loads((DATA_FOLDER / "dictionary.toml").read_text(encoding="utf-8"))
