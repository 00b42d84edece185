"""The styles and the script that every page has."""

from abc import ABC, abstractmethod
from pathlib import Path

import streamlit as st

_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
# Streamlit's own files, whose names change with each of its versions.
_CHART_MODULES = " ".join(
    file.name for file in Path(st.__file__).with_name("static").glob("static/js/PlotlyChart.*.js")
)
_STYLE = """<style>
.stMainBlockContainer {padding: 3.5rem clamp(1rem, 2.5vw, 2.5rem) 4rem}
.stElementContainer:has([data-handed-over], [data-unsaved], [data-subject]) {display: none}
[data-testid=stMetricLabel] * {white-space: normal !important}
.st-key-criteria .stColumn {min-width: 14rem}
.stColumn:has(.stPlotlyChart) {min-width: min(20rem, 100%)}
.st-key-cards .stColumn {min-width: 17rem}
.stColumn:has(> div > :only-child > .stMetric) {min-width: min-content}
/* In the empty header: lower down, a message would cover STOP and the participant's code. */
.stToastContainer {top: 0.25rem !important; right: 11rem}
.stToastContainer [data-testid=stToast] {padding-block: 0.6rem; min-height: 0; margin-top: 0}
[data-testid=stSidebarHeader] {height: 2.5rem; margin-bottom: 0}
[data-testid=stSidebarUserContent] {padding-bottom: 1rem}
.st-key-menu .stElementContainer:has(.stPageLink), .st-key-menu .stPageLink > div {margin: 0}
.st-key-menu a {margin: 0}
.st-key-menu details {border: 0}
.st-key-menu summary {padding: 0.3rem 0.5rem; min-height: 0; background: none}
.st-key-menu summary p {font-weight: 600}
.st-key-menu [data-testid=stExpanderDetails] {padding: 0 0 0.4rem 0.6rem; border: 0}
</style>"""


class UnsavedWork(ABC):
    """While one in the session state has changes, the browser asks before it reloads or closes the tab."""

    @property
    @abstractmethod
    def changed(self) -> bool: ...


def prepare_tab(*, handed_over: bool) -> None:
    st.html(
        f'<span data-handed-over="{handed_over}" data-preload="{_CHART_MODULES}"></span>'
        f"{_STYLE}<script>{_SCRIPT}</script>",
        unsafe_allow_javascript=True,
    )


def start_at_top(subject_id: int) -> None:
    """Streamlit keeps its place when a page moves on to another subject. The script runs when its text changes."""
    scroll = "document.querySelector('.stMain').scrollTo(0, 0)"
    st.html(
        f'<span data-subject="{subject_id}"></span><script>{scroll}</script>', unsafe_allow_javascript=True
    )


def guard_unsaved_work() -> None:
    unsaved = any(isinstance(held, UnsavedWork) and held.changed for held in st.session_state.values())
    st.sidebar.html(f'<span data-unsaved="{unsaved}"></span>')
