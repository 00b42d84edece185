"""Import a roster: who would this list add to the study, and is every row right?"""

from dataclasses import replace

import streamlit as st

from dashboard.context import current_study
from dashboard.navigation import link_to
from dashboard.widgets.download import offer_download
from dashboard.widgets.messages import plain, plain_errors
from dashboard.widgets.output import show_table
from dashboard.widgets.study_banner import offer_own_study
from engine.errors import InputError
from engine.formats.code_pages import CODE_PAGES
from engine.formats.dates import DATE_ORDERS
from engine.formats.roster import TEMPLATE, Roster, read_roster
from engine.formats.source import SourceFile, UnclearEncodingError
from engine.formats.workbook import is_workbook
from engine.limits import MAX_LIST_BYTES, MEGABYTE
from engine.study.enrolment.roster import (
    PlannedRow,
    apply_roster,
    describe_plan,
    duplicate_warnings,
    plan_roster,
    preview_table,
    problems_table,
)
from engine.study.handle import Study
from engine.study.importing.imports import refuse_demo
from engine.wording import counted

_MAX_LISTED = 20
_COLUMNS = {
    "line": st.column_config.NumberColumn("Line", help="The row's number in your file."),
    "action": st.column_config.Column("Action", help="For someone in the study, only gaps are filled in."),
    "birth_date": st.column_config.DateColumn("Birth date", format="D MMM YYYY"),
    "consent_date": st.column_config.DateColumn(
        "Consent date", format="D MMM YYYY", help="This counts as consent to take part."
    ),
    "weight_kg": st.column_config.NumberColumn("Weight (kg)", format="plain"),
    "height_cm": st.column_config.NumberColumn("Height (cm)", format="plain"),
}


def render() -> None:
    st.title("Import a roster")
    study = current_study()
    try:
        refuse_demo(study)
    except InputError:
        offer_own_study("This is the demo, which takes no real people.", page="roster")
        return
    outcome = st.container()
    upload = st.file_uploader(
        "A list of participants, as Excel (xlsx) or CSV",
        max_upload_size=MAX_LIST_BYTES // MEGABYTE,
        key=f"roster_uploader_{st.session_state.get('roster_round', 0)}",
    )
    if upload is None:
        if done := st.session_state.pop("roster_outcome", None):
            with outcome:
                st.success(done, icon=":material/check_circle:")
                link_to("participants", "See the participants")
        _explain()
        return
    with plain_errors():
        if roster := _read_and_ask(SourceFile(upload.name, upload.getvalue()), upload.file_id):
            _offer(study, roster)


def _explain() -> None:
    st.markdown(
        "Put one person on each row, under a row of headings. Only **code** is needed. Name, birth date, sex, "
        "weight, height, consent date, contact and group are read too. You see every row before it is saved."
    )
    offer_download(
        "Download a template",
        lambda: TEMPLATE.encode("utf-8-sig"),
        "roster.csv",
        "text/csv",
    )


def _read_and_ask(source: SourceFile, file_id: str) -> Roster | None:
    """None until every question is answered. Answers belong to one upload."""
    if not is_workbook(source):
        try:
            source.check_encoding()
            question = "Names misspelt below? Choose the right spelling" if source.encoding_note else None
            needed = False
        except UnclearEncodingError:
            question, needed = "The file does not say which alphabet it uses. Which spelling is right?", True
        if question:
            labels = {name: f"{source.sample_in(name)} · {title}" for name, title in CODE_PAGES.items()}
            encoding = st.selectbox(
                question, list(labels), index=None, format_func=labels.__getitem__, key=f"letters_{file_id}"
            )
            if needed and encoding is None:
                return None
            source = replace(source, encoding=encoding)
    roster = read_roster(source)
    if roster.date_question is None:
        return roster
    order = st.radio(
        f"**Which comes first in this file's dates?** {plain(roster.date_question)}",
        DATE_ORDERS,
        index=None,
        format_func={"day-first": "Day first", "month-first": "Month first"}.__getitem__,
        horizontal=True,
        key=f"dates_{file_id}",
    )
    return read_roster(source, dates=order) if order else None


def _offer(study: Study, roster: Roster) -> None:
    plan = plan_roster(study, roster)
    if bad := [row for row in plan if row.problems]:
        _show_problems(bad, len(plan))
        return
    changing = sum(row.action != "keep" for row in plan)
    summary = st.container(horizontal=True, vertical_alignment="center")
    if not changing:
        summary.markdown("**There is nothing new.** The study has everything in this list already.")
    elif summary.button(f"Import {counted(changing, 'participant')}", type="primary"):
        # A new key empties the uploader.
        st.session_state.update(
            roster_outcome=f"Imported {plain(roster.name)}: {describe_plan(apply_roster(study, roster))}.",
            roster_round=st.session_state.get("roster_round", 0) + 1,
        )
        st.rerun()
    else:
        summary.markdown(
            f"**{describe_plan(plan)}.** The table shows what will be stored. Nothing is saved yet."
        )
    if warnings := [*roster.warnings, *duplicate_warnings(study, roster)]:
        with st.container(height=250 if len(warnings) > 6 else "content", border=False):
            st.warning(plain("\n".join(warnings)), icon=":material/warning:")
    show_table(preview_table(plan), "roster_preview", columns=_COLUMNS)


def _show_problems(bad: list[PlannedRow], total: int) -> None:
    st.error(
        f"**Correct {len(bad)} of the {total} rows** in your file, then upload it again. Nothing was saved.",
        icon=":material/error:",
    )
    if len(bad) > _MAX_LISTED:
        show_table(problems_table(bad), "roster_problems")
        return
    for row in bad:
        place = f"Line {row.line}, {row.code}" if row.code else f"Line {row.line}"
        st.markdown(f"**{plain(place)}**  \n" + plain("\n".join(row.problems)))
