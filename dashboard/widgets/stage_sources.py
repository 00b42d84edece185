"""Two ways to fill a draft of stages at once: from a protocol, and from a file."""

import pandas as pd
import streamlit as st

from dashboard.widgets.download import offer_download
from dashboard.widgets.messages import plain, plain_errors
from dashboard.widgets.protocol_inputs import ask_choices, ask_facts
from dashboard.widgets.stage_draft import StageDraft
from engine.errors import InputError
from engine.formats.cells import parse_duration_s
from engine.formats.source import SourceFile
from engine.formats.stage_table import read_stage_table
from engine.limits import MAX_LIST_BYTES, MEGABYTE
from engine.physiology.protocols import RiderFacts, lay_out_stages
from engine.study.handle import Study
from engine.study.live.protocols import protocol_labels, study_protocols
from engine.study.recordings.stage_editing import HeartRateTrace, suggest_exercise_end_s
from engine.study.recordings.stage_rows import SCALES, TEMPLATE, stages_csv
from engine.timeline import clock_text


def offer_protocol(study: Study, draft: StageDraft, session: pd.Series, trace: HeartRateTrace) -> None:
    key = f"protocol_{session['session_id']}"
    protocols = {name: protocol for name, protocol in study_protocols(study).items() if protocol.steps}
    labels = protocol_labels(protocols)
    protocol = protocols[st.selectbox("Protocol", list(labels), format_func=labels.__getitem__, key=key)]
    st.caption(plain(protocol.description))
    with st.container(horizontal=True):
        facts = ask_facts(protocol, session.dropna().to_dict(), key=key)
        choices = ask_choices(protocol, key=f"{key}_{protocol.name}")
    times = st.container(horizontal=True)
    with plain_errors():
        with times:
            first_step = f"When its first step ({protocol.steps[0].phase.label.lower()}) began."
            start_s = _ask_time("Protocol starts at (m:ss)", 0, trace, key=f"{key}_start", help=first_step)
        if None in facts.values():
            st.info("Fill in the empty box: this protocol sets its loads by it.")
            return
        rider = RiderFacts.from_values(facts)
        exercise_end_s = None
        if any(step.until_exhaustion for step in protocol.steps):
            peak_s = suggest_exercise_end_s(trace, protocol, rider, start_s=start_s, choices=choices)
            if peak_s is None:
                st.warning("The recording ends before this protocol's exercise would begin.")
            else:
                with times:
                    exercise_end_s = _ask_time(
                        "Exercise ends at (m:ss)",
                        peak_s,
                        trace,
                        key=f"{key}_end_{peak_s}",
                        help=f"When the rider stopped. Heart rate peaks at {clock_text(peak_s)}.",
                    )
        if st.button("Lay out the stages", help="Replaces the stages in the draft."):
            stages = lay_out_stages(
                protocol,
                rider,
                start_s=start_s,
                end_s=trace.end_s,
                exercise_end_s=exercise_end_s,
                choices=choices,
            )
            draft.replace(stages, protocol)
            st.rerun()


def offer_upload(draft: StageDraft, session: pd.Series, trace: HeartRateTrace) -> None:
    key = f"stage_file_{session['session_id']}"
    file = st.file_uploader(
        "Stage table (CSV or xlsx), one row for each stage",
        key=key,
        max_upload_size=MAX_LIST_BYTES // MEGABYTE,
    )
    offer_csv("Download a template", stages_csv(TEMPLATE), "stage-template.csv")
    if file is None:
        return
    with plain_errors():
        with st.container(horizontal=True):
            scale = st.selectbox("RPE scale", list(SCALES), help="Used where the file names no scale.")
            start_s = _ask_time(
                "The table's 0:00 is at (m:ss)",
                0,
                trace,
                key=f"{key}_start",
                help="If the strap was recording before the stopwatch started, give the delay here.",
            )
        source = SourceFile(file.name, file.getvalue())
        stages = read_stage_table(source, rpe_scale=SCALES[scale], start_s=start_s)
        if st.button("Use this table", help="Replaces the stages in the draft."):
            draft.replace(stages, None)
            st.rerun()


def offer_csv(label: str, text: str, name: str) -> None:
    offer_download(label, lambda: text.encode("utf-8-sig"), name, "text/csv", type="tertiary")


def _ask_time(label: str, suggested_s: float, trace: HeartRateTrace, *, key: str, help: str) -> float:
    time_s = parse_duration_s(st.text_input(label, clock_text(suggested_s), key=key, help=help))
    if time_s > trace.end_s:
        raise InputError(f"{clock_text(time_s)} is after the recording's end at {clock_text(trace.end_s)}.")
    return time_s
