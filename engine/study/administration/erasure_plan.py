"""Working out what an erasure removes and rewrites. Nothing here changes the study."""

import hashlib
import json
from dataclasses import dataclass, replace
from typing import Any

from engine.store.audit import AuditEntry
from engine.store.database import Database
from engine.store.erasure import DETAILS_REMOVED, detailed_entries
from engine.store.erasure_copy import Cell, Omissions, PersonRows
from engine.store.packing import packed
from engine.store.sql import Row
from engine.study.administration.erasure_models import model_without
from engine.study.administration.erasure_text import Redactor

_STAFF = "a member of staff"
_NAMED_BY_USERS = {("files", "name"), ("models", "name")}


@dataclass(frozen=True, kw_only=True)
class ErasurePlan:
    """``entries`` go into the audit trail of the fresh file. ``shared_with`` has codes, and no names."""

    rows: PersonRows
    omissions: Omissions
    entries: list[AuditEntry]
    own_details: int
    mentions: int
    changed_files: int
    models: tuple[int, ...]
    shared_with: tuple[str, ...]
    # Takes out any part of the name, shared or not.
    strict: Redactor


def plan_erasure(database: Database, code: str, *, actor: str, reason: str) -> ErasurePlan:
    rows = PersonRows(database, code)
    trail = detailed_entries(database)
    own = [entry for entry in trail if entry["subject"] == code]
    names, contacts, births = _spellings(database, code, own)
    texts = list(rows.other_texts())
    others = [row for row in database.rows("identities") if row["participant"] != code]
    staff = {entry["actor"] for entry in trail}
    staff |= {str(text) for cell, text in texts if cell.table == "users" or cell.column.endswith("_by")}
    redactor = Redactor(
        names,
        contacts,
        other_names=[(row["participant"], row["name"]) for row in others if row["name"]]
        + [(_STAFF, name) for name in staff if "@" not in name],
        other_contacts=[(row["participant"], row["contact"]) for row in others if row["contact"]]
        + [(_STAFF, address) for address in staff if "@" in address],
    )
    # The reason is about this person, so even a shared name goes from it.
    strict = Redactor(names, contacts | births)
    record = AuditEntry(actor=actor, action="erase participant", reason=strict.words(reason), subject=code)
    mentions = _rewritten_texts(texts, redactor)
    files, file_entries = (
        _rewritten_files(database, rows, redactor, record) if names or contacts else ({}, [])
    )
    models, marked = _rewritten_models(database, rows, code, redactor)
    restated = _restated([entry for entry in trail if entry["subject"] != code], redactor, actor)
    removed = sorted([*(entry["entry"] for entry in own), *restated])
    enrolled = not database.count("participants", participant=code, status="screened")
    listing = replace(
        record, action=DETAILS_REMOVED, reason="", new=[{"entries": removed, "enrolled": enrolled}]
    )
    return ErasurePlan(
        rows=rows,
        omissions=Omissions(audit_details=removed, rewritten=mentions | files | models),
        entries=[*restated.values(), *file_entries, listing, record],
        own_details=len(own),
        mentions=len(mentions) + len(restated),
        changed_files=len(file_entries),
        models=marked,
        shared_with=tuple(sorted(redactor.shared_with)),
        strict=strict,
    )


def _spellings(database: Database, code: str, own_entries: list[Row]) -> tuple[set[str], ...]:
    """Every name, contact and birth date that the person has had in the study."""
    versions = database.rows("identities", participant=code)
    for entry in own_entries:
        if entry["changed_table"] == "identities":
            detail = json.loads(entry["detail"])
            versions += [*detail["old"], *detail["new"]]
    return tuple(
        {str(row[column]) for row in versions if row.get(column)}
        for column in ("name", "contact", "birth_date")
    )


def _rewritten_texts(texts: list[tuple[Cell, str | list[str]]], redactor: Redactor) -> dict[Cell, Any]:
    rewritten = {}
    for cell, text in texts:
        cleaned = redactor.value(text, key=cell.column, is_note=(cell.table, cell.column) in _NAMED_BY_USERS)
        if cleaned != text:
            rewritten[cell] = cleaned
    return rewritten


def _rewritten_files(
    database: Database, rows: PersonRows, redactor: Redactor, record: AuditEntry
) -> tuple[dict[Cell, Any], list[AuditEntry]]:
    """Another rider's file can carry the name, as that of the watch's owner for one."""
    rewritten: dict[Cell, Any] = {}
    entries = []
    for rowid, file_id in rows.other_ids("files", "file_id").items():
        [file] = database.rows("files", columns=["session_id", "sha256", "content"], file_id=file_id)
        if (content := redactor.file(file["content"])) == file["content"]:
            continue
        sha256 = hashlib.sha256(content).hexdigest()
        rewritten[Cell("files", "content", rowid)] = packed("files", {"content": content})["content"]
        rewritten[Cell("files", "sha256", rowid)] = sha256
        [session] = database.rows("sessions", columns=["participant"], session_id=file["session_id"])
        entries.append(
            AuditEntry(
                actor=record.actor,
                action="remove an erased name from a file",
                reason="",
                changed_table="files",
                subject=session["participant"],
                old=[{"file_id": file_id, "sha256": file["sha256"]}],
                new=[{"file_id": file_id, "sha256": sha256}],
            )
        )
    return rewritten, entries


def _rewritten_models(
    database: Database, rows: PersonRows, code: str, redactor: Redactor
) -> tuple[dict[Cell, Any], tuple[int, ...]]:
    rewritten: dict[Cell, Any] = {}
    marked = []
    for rowid, model_id in rows.other_ids("models", "model_id").items():
        [model] = database.rows("models", model_id=model_id)
        new = model_without(model, code, redactor)
        rewritten |= {Cell("models", column, rowid): value for column, value in new.items()}
        if "holds_erased_data" in new:
            marked.append(model_id)
    return rewritten, tuple(marked)


def _restated(entries: list[Row], redactor: Redactor, actor: str) -> dict[int, AuditEntry]:
    """A detail cannot be edited without breaking its hash, so one that names the person is entered anew."""
    restated = {}
    for entry in entries:
        if (
            entry["action"] == DETAILS_REMOVED
            or (cleaned := redactor.value(entry["detail"])) == entry["detail"]
        ):
            continue
        detail = json.loads(cleaned)
        restated[entry["entry"]] = AuditEntry(
            actor=actor,
            action=f"{entry['action']} (entry {entry['entry']}, restated without an erased name)",
            changed_table=entry["changed_table"],
            subject=entry["subject"],
            **{part: detail[part] for part in ("old", "new", "reason")},
        )
    return restated
