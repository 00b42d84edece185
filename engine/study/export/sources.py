"""The rows of each exported table, before any column is dropped or masked."""

import json
from collections.abc import Callable, Collection, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from engine.physiology.questionnaire_items import Answer, Item
from engine.signals.artifacts import Correction
from engine.signals.beats import Beats
from engine.store.session_batches import session_samples
from engine.study.access import Permission, needs
from engine.study.analysis.agreement import Quantity, compare_methods, reference_pairs
from engine.study.analysis.thresholds import thresholds_table
from engine.study.analysis.zones import zones_table
from engine.study.enrolment.forms import questionnaire_version
from engine.study.export.plan import ExportPlan
from engine.study.handle import Study
from engine.study.tables import TABLES, named_table

# One person's rows in these depend on other people's references.
_CALIBRATED: dict[str, Callable[..., pd.DataFrame]] = {"thresholds": thresholds_table, "zones": zones_table}
_ANSWER_COLUMNS = [
    *("participant", "visit", "questionnaire", "form_version", "completed_at"),
    *("item", "question", "number", "unit", "choice", "typed"),
]
_CONSENT_COLUMNS = [
    *("participant", "basis", "text_version", "take_part", "reuse", "incidental_findings", "taken_on"),
    *("guardian", "taken_by"),
]


@needs(Permission.EXPORT)
def study_tables(study: Study, plan: ExportPlan) -> Iterator[tuple[str, pd.DataFrame]]:
    """The tables that are small enough to read whole, one at a time, for the plan's people only."""
    if plan.identified:
        study.require(Permission.READ_IDENTITIES)
    for name, table in _everyones_tables(study, plan):
        own = table[table["participant"].isin(plan.codes)]
        if name == "answers" and not plan.identified:
            own = own[own["typed"].isna()]
        yield name, own
        if name == "thresholds":
            # Agreement pools people, so it is computed from those who are exported.
            pairs = reference_pairs(own, Quantity.HEART_RATE)
            yield "agreement", compare_methods(pairs, Quantity.HEART_RATE)


@needs(Permission.EXPORT)
def session_tables(
    study: Study, code: str, session_id: int, correction: Correction
) -> dict[str, pd.DataFrame]:
    """One session's part of the tables that can run to millions of rows."""
    tables = {
        "beats": _intervals(correction.raw).assign(artifact=correction.flags, kind=correction.kinds),
        "beats_corrected": _intervals(correction.beats),
        "samples": session_samples(study.database, session_id),
    }
    for table in tables.values():
        table.insert(0, "participant", code)
        table.insert(1, "session_id", session_id)
    return tables


def _everyones_tables(study: Study, plan: ExportPlan) -> Iterator[tuple[str, pd.DataFrame]]:
    database = study.database
    sessions = named_table(study, "sessions")
    yield "sessions", sessions
    session_ids = sessions.loc[sessions["participant"].isin(plan.codes), "session_id"].tolist()
    for name in TABLES:
        if name in _CALIBRATED:
            yield name, _CALIBRATED[name](study, references_of=session_ids)
        elif name not in ("sessions", "agreement"):
            yield name, named_table(study, name)
    owners = sessions[["participant", "session_id", "visit"]]
    for name, order in {"stages": ["stage_index"], "reference_thresholds": ["kind", "threshold"]}.items():
        yield name, owners.merge(database.frame(name, order_by=order), on="session_id")
    consents = database.frame("consents", columns=_CONSENT_COLUMNS, order_by=["participant", "consent_id"])
    yield "consent", consents.drop_duplicates("participant", keep="last")
    yield "answers", _answers(study, plan.codes)
    if plan.identified:
        yield "identities", database.frame("identities", order_by=["participant"])


def _answers(study: Study, codes: Collection[str]) -> pd.DataFrame:
    form_of = cache(partial(questionnaire_version, study))
    rows = []
    for response in study.database.rows("responses", order_by=["participant", "visit", "questionnaire"]):
        if response["completed_at"] and response["participant"] in codes:
            form, answers = (
                form_of(response["questionnaire"], response["version"]),
                json.loads(response["answers"]),
            )
            rows += [
                response | {"form_version": form.version} | _answer(item, answers[item.key])
                for item in form.items
                if item.key in answers
            ]
    return pd.DataFrame(rows, columns=_ANSWER_COLUMNS)


def _answer(item: Item, answer: Answer) -> dict[str, Any]:
    row: dict[str, Any] = {"item": item.key, "question": item.text, "unit": item.unit or None}
    if item.kind == "text":
        return row | {"typed": answer}
    if isinstance(answer, int | float):
        row["number"] = float(answer)
    return row if item.kind == "number" else row | {"choice": item.answer_text(answer)}


def _intervals(beats: Beats) -> pd.DataFrame:
    return pd.DataFrame({"beat_index": np.arange(len(beats)), **vars(beats)})
