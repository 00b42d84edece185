"""Progress on long work."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from dashboard.context import current_study
from engine.progress import Progress
from engine.study.analysis.updating import analyse_stale
from engine.study.handle import Study

_REDRAW_EVERY_S = 0.1


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Appears with the first report, and goes when the work ends."""
    slot, due_s = st.empty(), 0.0

    def report(done: int, total: int) -> None:
        nonlocal due_s
        if time.monotonic() >= due_s:
            slot.progress(done / total, f"{label}: {done:,} of {total:,}")
            due_s = time.monotonic() + _REDRAW_EVERY_S

    try:
        yield report
    finally:
        slot.empty()


def analysed_study() -> Study:
    """The current study, with its results brought up to date in front of the user."""
    study = current_study()
    with progress_bar("Analysing sessions") as progress:
        analyse_stale(study, progress=progress)
    return study
