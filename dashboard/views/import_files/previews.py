"""The Import page's cards: what a file holds, whose it is, and which visit it belongs to."""

from collections.abc import Sequence

import streamlit as st

from dashboard.widgets.messages import plain, plain_errors, show_warnings
from dashboard.widgets.output import show_chart, show_table
from dashboard.widgets.terms import ARTIFACT
from engine.charts.preview import preview_chart
from engine.formats.actes import ActesRider
from engine.study.enrolment.participants import Participant, find_code
from engine.study.handle import Study
from engine.study.importing.actes import riders_table, why_skipped
from engine.study.importing.batch import FilePreview
from engine.study.importing.imports import KIND_NAMES
from engine.study.importing.targets import BatchPlan, Target, suggest_target, zone_doubt
from engine.wording import counted

NEW_VISIT = "A new visit"


def file_card(batch: BatchPlan, file: FilePreview, codes: Sequence[str]) -> None:
    """Adds the file to the batch once it has a valid participant. The first code is the suggested one."""
    key = f"import_{file.source.sha256}"
    with st.container(border=True):
        left, right = st.columns(2, gap="medium")
        with left, plain_errors():
            describe(file)
            person = _choose_participant(codes, key=f"{key}_participant")
            target = _choose_target(file, batch.targets(person.code), key=f"{key}_{person.code}")
            if target is None:
                known = find_code(batch.study, person.code)
                st.caption(
                    f"Becomes the next visit of {plain(known)}." if known else "A new participant is created."
                )
            batch.add(file, person, target)
        with right:
            show_preview(file, key=f"{key}_trace")
        show_warnings(file.warnings)


def describe(file: FilePreview) -> None:
    recording = file.recording
    st.markdown(
        f"**{plain(file.source.name)}** :gray[· {KIND_NAMES[recording.kind]} · format: {plain(recording.format)}]"
    )
    st.markdown(plain(file.summary), help=f"Artifact: {ARTIFACT}" if file.correction else None)


def show_preview(file: FilePreview, *, key: str) -> None:
    show_chart(
        preview_chart(file.recording, file.correction.beats if file.correction else None), "preview", key=key
    )


def actes_card(study: Study, riders: Sequence[ActesRider]) -> list[ActesRider]:
    """The riders who are not in the study yet."""
    new = [rider for rider in riders if not why_skipped(study, rider)]
    with st.container(border=True):
        st.markdown(
            f"**ACTES data set:** {counted(len(riders), 'recording')}, {len(new)} of them new. "
            "Each rider comes with their details, stages and ventilatory thresholds."
        )
        note = st.column_config.Column("Note", width="large")
        show_table(
            riders_table(study, riders), "actes-riders", columns={"length": "Length (m:ss)", "note": note}
        )
    return new


def _choose_participant(codes: Sequence[str], *, key: str) -> Participant:
    code = st.selectbox(
        "Participant",
        list(dict.fromkeys(codes)),
        accept_new_options=True,
        key=key,
        help="Suggested from the name of the file or its folder. Pick someone else, or type a new code and "
        "press Enter. Use a code such as P-01, and never a person's name.",
    )
    return Participant.from_values({"code": code or ""})


def _choose_target(file: FilePreview, targets: Sequence[Target], *, key: str) -> Target | None:
    if not targets:
        return None
    suggested = suggest_target(file.recording, targets)
    options: dict[str, Target | None] = {NEW_VISIT: None}
    for target in targets:
        started = f", {target.started_at:%Y-%m-%d %H:%M}" if target.started_at else ""
        options[f"Part of {target.label}{started}"] = target
    chosen = st.selectbox(
        "Add as",
        list(options),
        index=list(options.values()).index(suggested),
        key=f"{key}_{suggested.label if suggested else ''}",
        help="Files recorded during the same test belong in one visit, where they share a clock.",
    )
    if suggested and options[chosen] is suggested:
        st.caption("Suggested because they were recorded at the same time.")
    if options[chosen] is None and (doubt := zone_doubt(file, targets)):
        st.info(plain(doubt), icon=":material/schedule:")
    return options[chosen]
