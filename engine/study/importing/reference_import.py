"""Importing a table of reference thresholds: every row, or none."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from engine.errors import InputError
from engine.formats.cells import quoted
from engine.formats.reference_table import ReferenceRow
from engine.study.access import Permission, needs
from engine.study.enrolment.participants import participant_codes
from engine.study.handle import Study
from engine.study.recordings.references import Reference, check_references, session_references, set_reference


@dataclass(frozen=True, kw_only=True)
class ReferencePlan:
    """``preview`` has a row for each threshold, whose ``action`` is add, replace or keep."""

    by_session: dict[int, list[Reference]]
    preview: pd.DataFrame
    problems: list[str]

    @property
    def summary(self) -> str:
        actions = self.preview["action"].tolist()
        return (
            f"{actions.count('add')} new, {actions.count('replace')} replacing an earlier value, "
            f"{actions.count('keep')} already in the study"
        )


def blank_table(sessions: pd.DataFrame) -> pd.DataFrame:
    """A row to fill in for each row of ``sessions_table``."""
    empty = [
        f"{name}_{measure}" for name in ("vt1", "vt2", "lt1", "lt2") for measure in ("hr_bpm", "power_w")
    ]
    return sessions[["participant", "visit"]].assign(**dict.fromkeys(empty))


@needs(Permission.CURATE)
def plan_references(study: Study, rows: Sequence[ReferenceRow]) -> ReferencePlan:
    """What importing would do. Changes nothing."""
    visits: dict[str, dict[int, int]] = {code.casefold(): {} for code in participant_codes(study)}
    for session in study.database.rows("sessions", columns=["participant", "visit", "session_id"]):
        visits[session["participant"].casefold()][session["visit"]] = session["session_id"]
    by_session: dict[int, list[Reference]] = {}
    preview, problems = [], []
    for row in rows:
        try:
            if row.problem:
                raise InputError(row.problem)
            if not row.thresholds:
                continue
            visit, session_id = _find_test(row, visits)
            references = [
                Reference.from_values(values, source=f"Threshold {values['threshold']}")
                for values in row.thresholds
            ]
            together = [*by_session.get(session_id, []), *references]
            if len({reference.name for reference in together}) < len(together):
                raise InputError("The table gives this threshold of this test twice.")
            by_session[session_id] = together
        except InputError as error:
            problems.append((row.line, str(error)))
            continue
        stored = {reference.name: reference for reference in session_references(study, session_id)}
        for reference in references:
            old = stored.get(reference.name)
            action = "add" if old is None else "keep" if old.text == reference.text else "replace"
            values = (reference.name.capitalize(), reference.text, action, old and old.text)
            preview.append((session_id, row.line, row.code, visit, *values))
    # Only now, since a test's two thresholds may be on two rows that both replace earlier ones.
    last_lines = {session_id: line for session_id, line, *_ in preview}
    for session_id, references in by_session.items():
        try:
            check_references(study, session_id, references)
        except InputError as error:
            problems.append((last_lines[session_id], str(error)))
    columns = ["session_id", "line", "participant", "visit", "threshold", "value", "action", "earlier_value"]
    named = [f"Line {line}: {problem}" for line, problem in sorted(problems)]
    return ReferencePlan(
        by_session=by_session,
        preview=pd.DataFrame(preview, columns=columns).drop(columns="session_id"),
        problems=named if named or preview else ["No row holds a threshold."],
    )


@needs(Permission.CURATE)
def import_references(study: Study, rows: Sequence[ReferenceRow], *, name: str) -> ReferencePlan:
    with study.change("import reference thresholds"):
        plan = plan_references(study, rows)
        if plan.problems:
            raise InputError("\n".join([f"Nothing was imported from {name}.", *plan.problems]))
        for session_id, references in plan.by_session.items():
            set_reference(study, session_id, *references)
    return plan


def _find_test(row: ReferenceRow, visits: dict[str, dict[int, int]]) -> tuple[int, int]:
    """Its visit and its session."""
    own = visits.get(row.code.casefold())
    if own is None:
        raise InputError(f"The study has no participant {quoted(row.code)}.")
    if not own:
        raise InputError(f"{row.code} has no recording yet. Import or record the test first.")
    if row.visit is None and len(own) == 1:
        return next(iter(own.items()))
    if row.visit is None or row.visit not in own:
        wanted = (
            "Say which in a column named visit." if row.visit is None else f"There is no visit {row.visit}."
        )
        raise InputError(f"{row.code} has these visits: {', '.join(map(str, sorted(own)))}. {wanted}")
    return row.visit, own[row.visit]
