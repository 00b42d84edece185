"""Adding references on the Agreement page: a table for many people, or one test at a time."""

import pandas as pd
import streamlit as st

from dashboard.widgets.download import offer_download
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from dashboard.widgets.output import show_table
from dashboard.widgets.pickers import pick_session
from dashboard.widgets.references import show_reference_editor
from engine.formats.reference_table import read_reference_table
from engine.formats.source import SourceFile
from engine.limits import MAX_LIST_BYTES, MEGABYTE
from engine.spreadsheet import to_csv
from engine.study.handle import Study
from engine.study.importing.reference_import import blank_table, import_references, plan_references


def show_references(study: Study, sessions: pd.DataFrame) -> None:
    st.subheader("Import a table", anchor=False)
    with plain_errors():
        _import(study, sessions)
    st.subheader("Or enter them for one test", anchor=False)
    show_reference_editor(study, int(pick_session(sessions)["session_id"]))


def _import(study: Study, sessions: pd.DataFrame) -> None:
    uploads = st.session_state.get("reference_uploads", 0)
    upload = st.file_uploader(
        "Reference thresholds, as Excel (xlsx) or CSV",
        max_upload_size=MAX_LIST_BYTES // MEGABYTE,
        key=f"reference_uploader_{uploads}",
    )
    if upload is None:
        st.caption(
            "A row for each test, with the column `participant` and columns such as `vt1_hr`, `vt2_power` "
            "or `lt1_time`. VT is ventilatory and LT is lactate. Add `visit` if someone has several tests."
        )
        offer_download(
            "Download a table to fill in",
            lambda: to_csv(blank_table(sessions)).encode("utf-8-sig"),
            "references.csv",
            "text/csv",
        )
        return
    rows = read_reference_table(SourceFile(upload.name, upload.getvalue()))
    plan = plan_references(study, rows)
    if plan.problems:
        st.error("Nothing can be imported until these are put right in the file.", icon=":material/error:")
        show_table(pd.DataFrame({"problem": plan.problems}), "reference_problems")
        return
    st.markdown(f"Thresholds in {plain(upload.name)}: {plan.summary}. Nothing is saved yet.")
    show_table(plan.preview, "reference_preview")
    if st.button("Import these thresholds", type="primary"):
        done = import_references(study, rows, name=upload.name)
        st.session_state["reference_uploads"] = uploads + 1
        confirm_and_refresh(f"Reference thresholds: {done.summary}.")
