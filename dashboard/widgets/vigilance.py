"""The vigilance task, which runs and is timed in the browser, and a visit's results."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.widgets.messages import plain, plain_errors
from dashboard.widgets.output import show_chart, show_table
from engine.charts.vigilance import reaction_time_chart
from engine.errors import InputError
from engine.physiology.vigilance import FORMS
from engine.study.enrolment.vigilance import (
    MAX_TRIALS,
    MOMENTS,
    save_run,
    stored_runs,
    suggested_form,
    trials_table,
    valid_run,
    vigilance_table,
)
from engine.study.handle import Study

_KEY_START = "vigilance_task_"
_FORM_LABELS = {"5-minute": "5 minutes", "3-minute": "3 minutes", "practice": "Practice (15 s)"}
# Label, unit, number format and help tip.
_MEASURES = {
    "median_rt_ms": ("Reaction time", " ms", ".0f", "The median, without false starts. Higher is slower."),
    "mean_speed_per_s": ("Speed", " /s", ".2f", "The mean of 1 ÷ reaction time. Lower is slower."),
    "lapses": ("Lapses", "", ".0f", "No answer, or one of 500 ms or more (355 ms in the 3-minute form)."),
    "false_starts": ("False starts", "", ".0f", "Presses before the counter, or within 100 ms of it."),
}


def show_vigilance_task(study: Study, code: str, visit: int, moment: str) -> None:
    """``moment`` is "before" or "after". Storing a run draws the whole page again."""
    # The browser keeps an unsent run under this key, which must never fit another person or study.
    key = _KEY_START + hashlib.sha256(repr((study.path, code, visit, moment)).encode()).hexdigest()[:16]
    runs = stored_runs(study, participant=code, visit=visit, moment=moment)
    answered = [run.token for run in runs]
    suggested = suggested_form(study, code, visit, moment)
    form = st.radio(
        "Length of the task",
        list(FORMS),
        index=list(FORMS).index(suggested),
        format_func=lambda name: _FORM_LABELS[name],
        horizontal=True,
        key=f"form_{key}_{suggested}",
        help="Use the same length before and after the test: different lengths cannot be compared.",
    )
    # A state value and not a trigger, which lasts one rerun and could be lost to a refresh.
    sent = (st.session_state.get(key, {}).get("delivery") or {}).get("run")
    with st.container(), plain_errors():
        if sent and sent.get("token") not in answered:
            try:
                save_run(study, code, visit, moment, sent)
            except InputError:
                # Sending it again would not help, as it may after a full disk.
                answered.append(sent.get("token"))
                raise
            st.rerun()
        if runs and runs[-1].void_reason:
            reason = plain(runs[-1].void_reason)
            st.warning(
                f"The last try does not count: {reason}. You can start again.", icon=":material/replay:"
            )
        if counted := valid_run(study, code, visit, moment):
            st.success(
                "The practice is saved. It stands in for a result only until a full task is done."
                if counted.form.practice
                else f"The {counted.form.name} task is saved. If you do it again, the newer one counts.",
                icon=":material/check_circle:",
            )
    # Registered on each run, since the register belongs to the server and this module may outlive one.
    component = st.components.v2.component("vigilance", js=_script(), css=_source(".css"))
    data = {"key": key, "form": FORMS[form].model_dump(), "answered": answered, "max_trials": MAX_TRIALS}
    component(key=key, data=data, on_delivery_change=lambda: None, on_running_change=lambda: None)


def task_is_running() -> bool:
    """Draw no Plotly chart while this is true: it would stall the page that is timing the task."""
    keys = [key for key in st.session_state if str(key).startswith(_KEY_START)]
    return any(st.session_state[key].get("running") for key in keys)


def show_vigilance_results(study: Study, code: str, visit: int) -> None:
    table = vigilance_table(study, participant=code, visit=visit)
    if table.empty:
        st.caption("No vigilance task has been finished at this visit.")
        return
    row = table.iloc[0]
    st.markdown(f"**{_headline(row)}**")
    for column, (measure, (label, unit, digits, tip)) in zip(st.columns(4), _MEASURES.items(), strict=True):
        values = [row[f"{moment}_{measure}"] for moment in MOMENTS]
        change = row[f"change_{measure}"]
        column.metric(
            label,
            " → ".join("–" if pd.isna(value) else format(value, digits) for value in values) + unit,
            None if pd.isna(change) else f"{change:+{digits}}{unit}",
            delta_color="off",
            delta_arrow="off",
            help=tip,
        )
    if row["note"]:
        st.warning(row["note"], icon=":material/warning:")
    st.caption(
        f"Before → after the test. Form: {row['form']}. Browser timing is uncalibrated: screen and keyboard add "
        "a delay of their own. Compare runs made on the same equipment, not with published norms."
    )
    name = f"vigilance_{code}_visit_{visit}"
    if st.toggle("Show every trial", key=f"{name}_shown") and not task_is_running():
        trials = trials_table(study, participant=code, visit=visit)
        form = FORMS.get(row["form"])
        show_chart(reaction_time_chart(trials, lapse_ms=form.lapse_ms if form else None), f"{name}_chart")
        labels = {
            "moment": "When",
            "form": "Form",
            "counted": "Run counts",
            "trial": "Trial",
            "reaction_ms": st.column_config.NumberColumn("Reaction time (ms)", format="%.0f"),
            "outcome": "Outcome",
            "input": "Answered by",
            "void_reason": "Void because",
        }
        show_table(trials, name, columns=labels, column_order=list(labels))


def _headline(row: "pd.Series[Any]") -> str:
    change_ms = row["change_median_rt_ms"]
    if pd.notna(change_ms):
        if round(change_ms) == 0:
            return "Reactions were as fast after the test as before it."
        return f"Reactions were {abs(change_ms):.0f} ms {'slower' if change_ms > 0 else 'faster'} after the test."
    for moment in MOMENTS:
        if pd.isna(row[f"{moment}_lapses"]):
            return f"No change to show: the task has not been done {moment} the test."
    return "The change in reaction time cannot be told."


def _script() -> str:
    """The task's screen lives outside the component, so it carries its own copy of the styles."""
    return f"const STYLE = {json.dumps(_source('.css'))};\n{_source('.js')}"


@cache
def _source(suffix: str) -> str:
    return Path(__file__).with_suffix(suffix).read_text(encoding="utf-8")
