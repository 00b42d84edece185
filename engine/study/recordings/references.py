"""Reference thresholds: a laboratory's values for a test, against which estimates are judged."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from engine.errors import ConflictError, InputError
from engine.formats.cells import is_missing, parse_duration_s
from engine.physiology.lactate import LactateCurve, LactateThreshold, LactateThresholds
from engine.study.access import Permission, needs
from engine.study.enrolment.consent import refuse_if_withdrawn
from engine.study.handle import Study
from engine.study.recordings.session_data import require_session, session_end_s
from engine.timeline import clock_text
from engine.validated import Validated

MEASURES = ("hr_bpm", "power_w", "time_s")
_TABLE = "reference_thresholds"


class ReferenceKind(StrEnum):
    VENTILATORY = "ventilatory"
    LACTATE = "lactate"


class Reference(Validated):
    """One threshold as any of heart rate, power, and time on the session clock."""

    kind: ReferenceKind
    threshold: Literal[1, 2]
    hr_bpm: float | None = Field(default=None, ge=40, le=240)
    power_w: float | None = Field(default=None, ge=10, le=1000)
    time_s: float | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if all(getattr(self, measure) is None for measure in MEASURES):
            raise ValueError("give a heart rate, a power or a time")
        if self.time_s is not None and self.time_s < 60:
            raise ValueError(f"{self.time_s:g} s is too early for a threshold. Write minutes as in 21:30")
        return self

    @property
    def name(self) -> str:
        return f"{self.kind} threshold {self.threshold}"

    @property
    def text(self) -> str:
        given = self.model_dump(include=set(MEASURES), exclude_none=True)
        return ", ".join(_value_text(measure, value) for measure, value in given.items())


@needs(Permission.READ_CODED)
def session_references(study: Study, session_id: int) -> list[Reference]:
    """Ventilatory first. Not validated again: a data set's values are kept as published."""
    rows = study.database.rows(
        _TABLE, columns=list(Reference.model_fields), order_by=["threshold"], session_id=session_id
    )
    return [
        Reference.model_construct(**row).model_copy(update={"kind": kind})
        for kind in ReferenceKind
        for row in rows
        if row["kind"] == kind
    ]


@needs(Permission.CURATE)
def set_reference(study: Study, session_id: int, *references: Reference) -> None:
    """Each replaces the session's reference of its kind and number. They are checked together."""
    with study.change("set reference thresholds") as change:
        check_references(study, session_id, references)
        refuse_if_withdrawn(study, require_session(study, session_id)["participant"])
        for reference in references:
            key = {"session_id": session_id, "kind": reference.kind.value, "threshold": reference.threshold}
            change.put(_TABLE, key, reference.model_dump(include=set(MEASURES)))


@needs(Permission.CURATE)
def remove_reference(study: Study, session_id: int, kind: ReferenceKind, threshold: int) -> None:
    with study.change("remove a reference threshold") as change:
        change.delete(_TABLE, session_id=session_id, kind=kind.value, threshold=threshold)


@needs(Permission.CURATE)
def replace_references(
    study: Study, session_id: int, kind: ReferenceKind, new: Sequence[Reference], *, seen: Sequence[Reference]
) -> None:
    """Make these the session's only references of this kind, unless someone changed what was ``seen``."""
    with study.change("set reference thresholds"):
        if session_references(study, session_id) != list(seen):
            raise ConflictError(
                "Someone else changed these references since you opened them. Nothing was saved: "
                "look at the current values, then make your change again."
            )
        for threshold in {1, 2} - {reference.threshold for reference in new}:
            remove_reference(study, session_id, kind, threshold)
        set_reference(study, session_id, *new)


@needs(Permission.READ_CODED)
def check_references(study: Study, session_id: int, new: Sequence[Reference]) -> None:
    """Raise what saving them would."""
    require_session(study, session_id)
    merged = {(one.kind, one.threshold): one for one in (*session_references(study, session_id), *new)}
    for kind in {reference.kind for reference in new}:
        for measure in MEASURES:
            first, second = (getattr(merged.get((kind, number)), measure, None) for number in (1, 2))
            if first is not None and second is not None and first >= second:
                raise InputError(
                    f"{kind.capitalize()} threshold 1 ({_value_text(measure, first)}) must be below "
                    f"threshold 2 ({_value_text(measure, second)})."
                )
    if latest_s := max((reference.time_s or 0 for reference in new), default=0):
        end_s = session_end_s(study, session_id)
        if latest_s > end_s:
            raise InputError(
                f"A threshold at {clock_text(latest_s)} is after the recording ends, at {clock_text(end_s)}."
            )


def typed_references(kind: ReferenceKind, typed: Mapping[int, Mapping[str, Any]]) -> list[Reference]:
    """From a form's values for each threshold, with the time as text. An empty one is no reference."""
    references = []
    for threshold, values in typed.items():
        time = values["time"].strip()
        given = {"hr_bpm": values["hr_bpm"], "power_w": values["power_w"]}
        given["time_s"] = None if is_missing(time) else parse_duration_s(time)
        if any(value is not None for value in given.values()):
            given |= {"kind": kind, "threshold": threshold}
            references.append(Reference.from_values(given, source=f"Threshold {threshold}"))
    return references


def lactate_references(curve: LactateCurve, thresholds: LactateThresholds) -> list[Reference]:
    """Those that were found. A reference has no speed, so a runner's is kept as the time it was reached."""
    return [
        Reference.from_values(
            {"kind": ReferenceKind.LACTATE, "threshold": number}
            | (
                {"power_w": round(found.load, 1)}
                if curve.unit == "W"
                else {"time_s": round(curve.time_at(found.load))}
            ),
            source=f"Lactate threshold {number}",
        )
        for number, found in enumerate(thresholds, start=1)
        if isinstance(found, LactateThreshold)
    ]


def _value_text(measure: str, value: float) -> str:
    if measure == "time_s":
        return f"at {clock_text(value)}"
    return f"{value:g} {'bpm' if measure == 'hr_bpm' else 'W'}"
