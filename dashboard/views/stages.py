"""When was each stage of the test, and at what load and effort?"""

import streamlit as st

from dashboard.navigation import link_to
from dashboard.widgets import terms
from dashboard.widgets.boundary_editor import edit_boundaries
from dashboard.widgets.holdings import explain_no_beats
from dashboard.widgets.messages import confirm_and_refresh, nothing_yet, plain, plain_errors
from dashboard.widgets.pickers import pick_session
from dashboard.widgets.progress import analysed_study
from dashboard.widgets.stage_draft import StageDraft, draft_for
from dashboard.widgets.stage_sources import offer_csv, offer_protocol, offer_upload
from engine.errors import InputError
from engine.study.analysis.results import sessions_table
from engine.study.handle import Study
from engine.study.recordings.session_data import load_session, load_stages
from engine.study.recordings.stage_editing import HeartRateTrace, cut_at, describe_overrun, save_stages
from engine.study.recordings.stage_rows import PHASES, SCALES, stages_csv
from engine.wording import counted


def render() -> None:
    st.title("Stages")
    study = analysed_study()
    sessions = sessions_table(study)
    if sessions.empty:
        nothing_yet("There is no recording to mark yet. Import one, then mark its stages here.")
        return
    session = pick_session(sessions)
    if session["beatless"]:
        explain_no_beats(session)
        return
    session_id = int(session["session_id"])
    data = load_session(study, session_id)
    trace = HeartRateTrace.from_beats(data.correction.beats)
    if not trace.end_s:
        nothing_yet("This session has no usable beats, so there is nothing to mark.")
        return
    draft = draft_for(session_id, data.stages)

    # The table is drawn last but read first, since everything above it shows what was typed.
    status, chart, notices, sources = (st.container() for _ in range(4))
    _edit_table(draft)
    if draft.stages:
        offer_csv("Download CSV", stages_csv(draft.stages), f"stages-{session['participant']}.csv")
    # Before anything that reruns the page, which would empty the boxes not yet drawn.
    left, right = sources.columns(2)
    with left.expander("Start from a protocol", icon=":material/stairs:", expanded=not data.stages):
        offer_protocol(study, draft, session, trace)
    with right.expander("Upload a stage table", icon=":material/upload_file:", expanded=not data.stages):
        offer_upload(draft, session, trace)
    with chart:
        _edit_chart(draft, trace, session_id)
    with notices:
        _explain_overrun(draft, trace)
    with status:
        if draft.saved == data.stages:
            _offer_saving(study, session_id, draft)
        else:
            _explain_conflict(study, session_id, draft)


def _edit_table(draft: StageDraft) -> None:
    st.subheader("Stage table", anchor=False)
    st.caption(
        "Double-click a cell to type. The last line adds a row; tick a row and press Delete to remove it."
    )
    column = st.column_config
    rows = st.data_editor(
        draft.opening_rows,
        key=draft.table_key,
        num_rows="dynamic",
        hide_index=False,
        height="content",
        placeholder="",
        column_config={
            "_index": column.NumberColumn("Row", disabled=True, width=50),
            "phase": column.SelectboxColumn("Phase", options=list(PHASES), default="Exercise"),
            "start": column.TextColumn("Start (m:ss)", help="Leave empty to follow the row above."),
            "end": column.TextColumn("End (m:ss)"),
            "power_w": column.NumberColumn("Power (W)"),
            "rpe": column.NumberColumn("RPE", help=terms.RPE),
            "rpe_scale": column.SelectboxColumn(
                "RPE scale",
                options=list(SCALES),
                help="Empty: the scale of the other rows, or else the protocol's, or else CR10.",
            ),
            "lactate_mmol_l": column.NumberColumn("Lactate (mmol/L)", help="In blood, as the stage ends."),
            "speed_kmh": column.NumberColumn("Speed (km/h)", help="For a treadmill test."),
        },
    )
    # Below the table, so that a message never moves a cell from under the pointer.
    with plain_errors():
        draft.take_typed(rows)


def _edit_chart(draft: StageDraft, trace: HeartRateTrace, session_id: int) -> None:
    try:
        stages = edit_boundaries(
            trace, draft.stages, key=f"boundaries_{session_id}", locked=draft.has_mistake
        )
    except InputError as error:
        st.error(plain(error))
        return
    if stages is not None and stages != draft.stages:
        draft.replace(stages, draft.protocol)
        st.rerun()
    st.caption(
        "Double-click the chart to add a boundary. Drag one to move it, or click it and use the arrow keys "
        "(1 s, or 10 s with Shift)."
    )


def _explain_overrun(draft: StageDraft, trace: HeartRateTrace) -> None:
    if overrun := describe_overrun(draft.stages, trace.end_s):
        st.warning(overrun, icon=":material/warning:")
        if st.button("Cut the stages at the end of the recording", disabled=draft.has_mistake):
            draft.replace(cut_at(draft.stages, trace.end_s), draft.protocol)
            st.rerun()


def _offer_saving(study: Study, session_id: int, draft: StageDraft) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(_summary(draft), width="stretch")
        if draft.saved and not draft.changed:
            link_to("session")
            link_to("effort" if any(stage.rpe is not None for stage in draft.saved) else "thresholds")
        with st.container(horizontal=True, width="content"):
            st.button("Undo", on_click=draft.undo, disabled=not (draft.history or draft.has_mistake))
            st.button(
                "Discard changes", on_click=draft.reset, args=(draft.saved,), disabled=not draft.changed
            )
            save = st.button("Save stages", type="primary", disabled=draft.has_mistake or not draft.changed)
    if save and not draft.has_mistake:
        with plain_errors():
            save_stages(study, session_id, draft.stages, replacing=draft.saved, protocol=draft.protocol)
            draft.reset(load_stages(study, session_id))
            confirm_and_refresh("Stages saved.")


def _summary(draft: StageDraft) -> str:
    if draft.has_mistake:
        return "**Not saved.** Correct or finish the row named below the stage table."
    if not draft.stages:
        if draft.changed:
            return "**Not saved.** Saving will remove all stages."
        return "**No stages yet.** Use a protocol, double-click the chart, or type or upload a table."
    rated = sum(stage.rpe is not None for stage in draft.stages)
    count = f"{counted(len(draft.stages), 'stage')}, {rated} with RPE"
    origin = f", from “{plain(draft.protocol.title)}”" if draft.protocol else ""
    return f"**Not saved yet:** {count}{origin}." if draft.changed else f"**Saved:** {count}."


def _explain_conflict(study: Study, session_id: int, draft: StageDraft) -> None:
    st.warning(
        "These stages were changed in another tab while you were editing. Your draft, below, was not saved.",
        icon=":material/warning:",
    )
    with st.container(horizontal=True):
        if st.button("Load the saved stages", help="Drops your draft."):
            draft.reset(load_stages(study, session_id))
            st.rerun()
        if st.button("Keep my draft", help="Saving it will then replace the other tab's stages."):
            draft.saved = load_stages(study, session_id)
            st.rerun()
