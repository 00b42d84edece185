"""Import: which recordings should be added to the study, and whose are they?"""

from collections.abc import Sequence

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.context import current_study
from dashboard.navigation import go_to
from dashboard.views.import_files.hints import ask_about
from dashboard.views.import_files.many import files_table
from dashboard.views.import_files.previews import actes_card, file_card
from dashboard.widgets.messages import plain
from dashboard.widgets.output import show_table
from dashboard.widgets.progress import progress_bar
from dashboard.widgets.study_banner import offer_own_study
from dashboard.widgets.terms import RR
from engine.errors import InputError
from engine.formats.recording import Kind
from engine.limits import MAX_FILE_BYTES, MEGABYTE
from engine.study.enrolment.participants import participant_codes
from engine.study.handle import Study
from engine.study.importing.batch import (
    BatchImport,
    BatchPreview,
    FilePreview,
    preview_batch,
    sort_out_repeats,
)
from engine.study.importing.file_codes import suggest_codes
from engine.study.importing.imports import Imported, imported_table, lacking_stages, refuse_demo
from engine.study.importing.targets import BatchPlan, beats_first
from engine.study.settings import load_settings
from engine.wording import counted

_MOST_CARDS = 6
_PAGES = {
    Kind.ECG: ("ecg", "Check the ECG"),
    Kind.EMG: ("emg", "Open the EMG"),
    Kind.GAS: ("gas", "Open gas exchange"),
}


def render() -> None:
    st.title("Import")
    study = current_study()
    try:
        refuse_demo(study)
    except InputError as error:
        offer_own_study(plain(error), page="import")
        return
    outcome = st.container()
    uploads = st.file_uploader(
        "Recordings to import",
        accept_multiple_files=True,
        max_upload_size=MAX_FILE_BYTES // MEGABYTE,
        key=f"import_uploader_{st.session_state.get('import_round', 0)}",
        help=f"An RR interval: {RR} A file of heart rate alone is not enough.",
    )
    if uploads:
        st.session_state.pop("import_batch", None)
        _offer(study, _preview(study, uploads))
        return
    st.session_state.pop("import_preview", None)
    st.session_state.pop("import_hinted", None)
    st.caption(
        "Drop files from a watch, a phone app, an ECG or EMG amplifier or a gas cart, or a zip of many. "
        "For a WFDB record or the ACTES data set, drop its files together. You see what each file holds "
        "before anything is saved."
    )
    if batch := st.session_state.get("import_batch"):
        with outcome:
            _show_outcome(study, batch)


def _preview(study: Study, uploads: Sequence[UploadedFile]) -> BatchPreview:
    """Read once for each set of files, and not at every click."""
    file_ids = [upload.file_id for upload in uploads]
    if st.session_state.get("import_preview", (None,))[0] != file_ids:
        with st.spinner("Reading the files"), progress_bar("Files read") as progress:
            contents = [(upload.name, upload.getvalue()) for upload in uploads]
            preview = preview_batch(contents, load_settings(study), progress=progress)
            st.session_state["import_preview"] = file_ids, preview
    return st.session_state["import_preview"][1]


def _offer(study: Study, preview: BatchPreview) -> None:
    summary = st.container(horizontal=True, vertical_alignment="center")
    for problem in preview.problems:
        st.error(plain(problem), icon=":material/error:")
    answers = [ask_about(study, file, number) for number, file in enumerate(preview.unclear)]
    unread = [file.problem for file, answer in zip(preview.unclear, answers, strict=True) if not answer]
    files, repeats = sort_out_repeats(study, [*preview.files, *filter(None, answers)])
    for repeat in repeats:
        st.info(plain(repeat), icon=":material/content_copy:")
    riders = actes_card(study, preview.riders) if preview.riders else []
    plans = _plan(study, beats_first(files)).plans
    left_out = [*preview.problems, *unread, *repeats]
    if not riders and not files:
        advice = "Say what the file holds, below" if unread else "Add other files"
        summary.markdown(f"**There is nothing new to import.** {advice}, or remove these.")
        return
    count = counted(len(riders) + len(files), "recording")
    complete = len(plans) == len(files)
    pressed = summary.button(f"Import {count}", type="primary", disabled=not complete, key="import_button")
    if not complete:
        summary.markdown("Give each recording a valid participant code first.")
    elif left_out:
        summary.markdown(f"Check the participants below. Files left out: {len(left_out)}, for these reasons.")
    else:
        summary.markdown("Check the participants below. Nothing is saved until you import.")
    if pressed and complete:
        # The work is done on the next run, where the button is gone; a new key empties the uploader.
        st.session_state.update(
            import_batch=BatchImport(plans=plans, riders=riders, left_out=left_out),
            import_round=st.session_state.get("import_round", 0) + 1,
        )
        st.rerun()


def _plan(study: Study, files: Sequence[FilePreview]) -> BatchPlan:
    batch, codes = BatchPlan(study), participant_codes(study)
    suggested = suggest_codes([file.source.name for file in files], codes)
    if len(files) > _MOST_CARDS:
        files_table(batch, files, suggested)
        return batch
    for file, code in zip(files, suggested, strict=True):
        file_card(batch, file, [code, *(planned.participant.code for planned in batch.plans), *codes])
    return batch


def _show_outcome(study: Study, batch: BatchImport) -> None:
    with st.spinner("Importing"), progress_bar("Files imported") as progress:
        batch.finish(study, progress=progress)
    if batch.imported:
        st.success(f"Imported {counted(len(batch.imported), 'recording')}.", icon=":material/check_circle:")
    for reason in batch.left_out:
        st.warning(f"**Left out:** {plain(reason)}", icon=":material/block:")
    if not batch.imported:
        return
    _next_steps(study, batch.imported)
    table = imported_table(study, batch.imported)
    show_table(table, "imported", columns={"note": st.column_config.Column("Note", width="large")})


def _next_steps(study: Study, imported: Sequence[Imported]) -> None:
    steps: dict[str, tuple[str, Imported]] = {}
    if unmarked := lacking_stages(study, imported):
        st.markdown(
            f"**Next, set the stages** of {counted(len(unmarked), 'recording')} with no stage marks, so that α1 can be "
            "compared with effort. Then check the signal quality."
        )
        steps["stages"] = f"Set stages for {plain(unmarked[0].participant)}", unmarked[0]
    else:
        st.markdown("**Next, check** the new recordings.")
    for one in imported:
        if one.attached:
            steps.setdefault("files", ("Line up the files", one))
        if one.kind in _PAGES:
            page, label = _PAGES[one.kind]
            steps.setdefault(page, (label, one))
        if one.kind not in (Kind.EMG, Kind.GAS):
            steps.setdefault("quality", ("Check quality", one))
    with st.container(horizontal=True):
        for place, (page, (label, one)) in enumerate(steps.items()):
            if st.button(label, type="secondary" if place else "primary"):
                go_to(page, participant=one.participant, session=one.session_id)
