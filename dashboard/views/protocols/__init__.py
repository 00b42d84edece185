"""What does each test ask of the rider, and how does our site want it?"""

import streamlit as st

from dashboard.context import current_study
from dashboard.views.protocols.editor import DRAFT, show_editor, start_editing
from dashboard.views.protocols.preview import show_profile, step_columns
from dashboard.widgets import terms
from dashboard.widgets.download import offer_download
from dashboard.widgets.messages import plain, plain_errors
from dashboard.widgets.output import show_table
from dashboard.widgets.pickers import pick, pick_version
from engine.formats.source import SourceFile
from engine.limits import MEGABYTE
from engine.physiology.protocols import Protocol
from engine.study.definitions import MAX_DEFINITION_BYTES
from engine.study.handle import Study
from engine.study.live.protocol_rows import rows_from_steps
from engine.study.live.protocols import (
    PROTOCOLS,
    copy_of,
    protocol_labels,
    protocol_toml,
    read_protocol_file,
    study_protocols,
)


def render() -> None:
    st.title("Protocols")
    study = current_study()
    if DRAFT in st.session_state:
        show_editor(study, st.session_state[DRAFT])
        return
    protocol = _choose(study)
    with plain_errors():
        show_profile(protocol)
    if protocol.steps:
        rows = rows_from_steps(protocol.steps).dropna(axis="columns", how="all")
        st.caption(
            "Times are minutes:seconds. A load such as 45 / 65 is for women / men. "
            "A step with a rise repeats until exhaustion."
        )
        show_table(rows, f"steps-{protocol.name}", columns=step_columns())
    st.caption(_settings_text(protocol), help=terms.RPE)
    with st.expander("Add a protocol from a file", icon=":material/upload_file:"), plain_errors():
        _offer_upload(study)


def _choose(study: Study) -> Protocol:
    protocols = study_protocols(study)
    labels = protocol_labels(protocols)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        protocol = protocols[pick("Protocol", list(labels), "protocol", format_func=labels.__getitem__)]
        versions = PROTOCOLS.versions(study, protocol.name)
        newest = max(versions, default=None)
        if len(versions) > 1:
            tip = "New tests use the newest. To go back to an older one, edit it and save."
            protocol = versions[pick_version(protocol.name, list(versions), help=tip)]
        if newest:
            st.button("Edit", icon=":material/edit:", on_click=start_editing, args=(protocol, newest))
        copy = copy_of(study, protocol)
        st.button("Copy", icon=":material/content_copy:", on_click=start_editing, args=(copy, None))
        offer_download(
            "Download",
            lambda: protocol_toml(protocol),
            f"{protocol.name}.toml",
            "application/toml",
            help="A file that another site can add on this page.",
        )
    origin = (
        f"This study's own, version {protocol.version}. Sessions keep the version they ran."
        if newest
        else "Comes with Exertlab: copy it to make your own."
    )
    st.caption(f"{origin} {plain(protocol.description)}")
    return protocol


def _settings_text(protocol: Protocol) -> str:
    limits = [f"{protocol.hr_limit_bpm:g} bpm"] if protocol.hr_limit_bpm else []
    limits += [f"{protocol.hr_limit_share:g} × (220 − age)"] if protocol.hr_limit_share else []
    limit = ", or if lower ".join(limits) or "none"
    source = f" Source: {protocol.source}" if protocol.source else ""
    return plain(
        f"Short name: {protocol.name}. Rating scale: {protocol.rpe_scale.label}. Heart-rate limit: {limit}.{source}"
    )


def _offer_upload(study: Study) -> None:
    file = st.file_uploader("Protocol file (TOML)", max_upload_size=MAX_DEFINITION_BYTES // MEGABYTE)
    if file is None:
        return
    protocol = read_protocol_file(SourceFile(file.name, file.getvalue()))
    st.markdown(f"The file holds “{plain(protocol.title)}”. You can check it before it is saved.")
    with st.container(horizontal=True):
        st.button("Open as a new protocol", on_click=start_editing, args=(copy_of(study, protocol), None))
        if newest := max(PROTOCOLS.versions(study, protocol.name), default=None):
            label = f"Open as the next version of {plain(protocol.name)}"
            st.button(label, on_click=start_editing, args=(protocol, newest))
