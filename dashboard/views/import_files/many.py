"""The Import page for many files: a row for each in place of a card."""

import hashlib
from collections.abc import Sequence

import pandas as pd
import streamlit as st

from dashboard.views.import_files.previews import NEW_VISIT, describe, show_preview
from dashboard.widgets.messages import plain, plain_errors, show_warnings
from engine.errors import InputError
from engine.study.analysis.results import sessions_table
from engine.study.enrolment.participants import Participant, find_code
from engine.study.importing.batch import FilePreview
from engine.study.importing.imports import KIND_NAMES
from engine.study.importing.targets import BatchPlan, Target, suggest_target, zone_doubt

_BY_TIME = "By its start time"


def files_table(batch: BatchPlan, files: Sequence[FilePreview], suggested: Sequence[str]) -> None:
    """Adds each file with a valid participant to the batch."""
    st.caption("Participants are matched by the names of files and folders. Double-click one to change it.")
    rows = _edit_rows(batch, files, suggested)
    notices = []
    for file, code, choice in zip(files, rows["participant"].fillna(""), rows["add_as"], strict=True):
        with plain_errors():
            person = Participant.from_values({"code": code}, source=file.source.name)
            targets = batch.targets(person.code)
            target = _target(file, targets, choice)
            batch.add(file, person, target)
            if target:
                notices.append(f"{file.source.name} becomes part of {target.label} ({person.code}).")
            elif choice == _BY_TIME and (doubt := zone_doubt(file, targets)):
                notices.append(doubt)
    if notices:
        st.info(plain("\n".join(notices)), icon=":material/link:")
    if warned := [file.source.name for file in files if file.warnings]:
        st.warning(
            f"**With warnings:** {plain(', '.join(warned))}. Read them under **Look at a file**.",
            icon=":material/warning:",
        )
    codes = dict.fromkeys(planned.participant.code for planned in batch.plans)
    if new := [code for code in codes if not find_code(batch.study, code)]:
        st.markdown(f"**New participants ({len(new)}):** {plain(', '.join(new))}")
    with st.container(border=True):
        index = st.selectbox("Look at a file", range(len(files)), format_func=lambda n: files[n].source.name)
        describe(files[index])
        show_preview(files[index], key="import_one_trace")
        show_warnings(files[index].warnings)


def _edit_rows(batch: BatchPlan, files: Sequence[FilePreview], suggested: Sequence[str]) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "file": file.source.name,
            "participant": code,
            "add_as": _BY_TIME,
            "holds": KIND_NAMES[file.recording.kind],
            "summary": file.summary,
            "warnings": " ".join(file.warnings),
        }
        for file, code in zip(files, suggested, strict=True)
    )
    visits = sorted(set(sessions_table(batch.study)["visit"].tolist()))
    # Edits are kept by row number, so another set of files needs another table.
    key = hashlib.sha256("".join(file.source.sha256 for file in files).encode()).hexdigest()
    return st.data_editor(
        table,
        key=f"import_{key}",
        hide_index=True,
        disabled=["file", "holds", "summary", "warnings"],
        column_config={
            "file": "File",
            "participant": st.column_config.TextColumn("Participant", required=True),
            "add_as": st.column_config.SelectboxColumn(
                "Add as",
                options=[_BY_TIME, NEW_VISIT, *map(_part_of, visits)],
                required=True,
                help="By its start time: part of a visit that was recorded at the same time, or else a new one.",
            ),
            "holds": "Holds",
            "summary": "Content",
            "warnings": "Warnings",
        },
    )


def _part_of(visit: int | None) -> str:
    return f"Part of visit {visit}"


def _target(file: FilePreview, targets: Sequence[Target], choice: str) -> Target | None:
    if choice == NEW_VISIT:
        return None
    if choice == _BY_TIME:
        return suggest_target(file.recording, targets)
    for target in targets:
        if _part_of(target.visit) == choice:
            return target
    raise InputError(f"{file.source.name}: its participant has no such visit. Change “{choice}”.")
