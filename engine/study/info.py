"""The study's name, and whether it is a demonstration."""

from dataclasses import dataclass

from engine.errors import InputError
from engine.study.access import Permission, needs
from engine.study.handle import Study

_LONGEST_NAME = 120


@dataclass(frozen=True)
class StudyInfo:
    name: str | None
    simulated: bool


@needs(Permission.BASICS)
def study_info(study: Study) -> StudyInfo:
    values = {
        row["key"]: row["value"] for row in study.database.rows("study_info", key=["name", "simulated"])
    }
    return StudyInfo(name=values.get("name"), simulated="simulated" in values)


@needs(Permission.DESIGN)
def name_study(study: Study, name: str) -> None:
    name = name.strip()
    if not 0 < len(name) <= _LONGEST_NAME:
        raise InputError(f"A study's name needs 1 to {_LONGEST_NAME} characters.")
    with study.change("name the study") as change:
        change.put("study_info", {"key": "name"}, {"value": name})


@needs(Permission.DESIGN)
def mark_simulated(study: Study) -> None:
    with study.change("mark the study as simulated") as change:
        change.put("study_info", {"key": "simulated"}, {"value": "true"})
