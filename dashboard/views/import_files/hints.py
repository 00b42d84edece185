"""The Import page's questions about a file that does not say what it holds."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from dashboard.widgets.messages import plain
from engine.errors import InputError
from engine.formats.hints import Hints
from engine.formats.preview import preview_columns
from engine.formats.recording import Kind
from engine.study.handle import Study
from engine.study.importing.batch import FilePreview, UnclearFile, preview_file, without_options
from engine.study.importing.imports import KIND_NAMES
from engine.study.settings import load_settings

_AUTOMATIC = "From the file"
_ROWS_SHOWN = 6
# Offered by number where the file is no table that can be shown.
_MOST_CHANNELS = 16


def ask_about(study: Study, file: UnclearFile, number: int) -> FilePreview | None:
    """The file as the answers read it, or None until they do."""
    key = f"import_hints_{number}_{file.source.sha256}"
    table = _top_of_table(file, key)
    if table is None and file.needed == ("columns",):
        st.error(plain(file.problem), icon=":material/error:")
        return None
    with st.container(border=True):
        st.markdown(f"**What does {plain(file.source.name)} hold?** It is left out until it can be read.")
        st.caption(plain(file.problem))
        if table is not None:
            st.dataframe(table, key=f"{key}_table")
        values = _ask(table, key)
        if not any(values.values()):
            return None
        answer = _read(study, file, values, key)
        if isinstance(answer, str):
            st.warning(plain(answer), icon=":material/help:")
            return None
        kind = KIND_NAMES[answer.recording.kind]
        st.success(
            f"Read as {kind}: {plain(answer.summary)}. Check its preview below.", icon=":material/check:"
        )
        return answer


def _top_of_table(file: UnclearFile, key: str) -> pd.DataFrame | None:
    tables = st.session_state.setdefault("import_hinted", {})
    if (key, "table") not in tables:
        try:
            tables[key, "table"] = (
                None if file.source.companions else preview_columns(file.source, _ROWS_SHOWN)
            )
        except InputError:
            tables[key, "table"] = None
    return tables[key, "table"]


def _ask(table: pd.DataFrame | None, key: str) -> dict[str, object]:
    labels = [f"Channel {n + 1}" for n in range(_MOST_CHANNELS)] if table is None else list(table.columns)
    numbered = dict(enumerate(labels, start=1))
    first, second = st.columns(2)
    third, fourth, fifth = st.columns(3)
    kind = first.selectbox(
        "It holds",
        [Kind.RR, Kind.PPI, Kind.ECG, Kind.EMG],
        index=None,
        format_func=KIND_NAMES.__getitem__,
        key=f"{key}_kind",
    )
    is_signal = kind is None or not kind.is_intervals
    columns = second.multiselect(
        "In the columns",
        list(numbered),
        format_func=numbered.__getitem__,
        key=f"{key}_columns",
        help="One column of intervals, or one for each lead or muscle.",
    )
    units = ["mV", "µV", "V", "counts"] if is_signal else ["ms", "s"]
    unit = third.selectbox("Unit", units, index=None, placeholder=_AUTOMATIC, key=f"{key}_unit_{is_signal}")
    time_column = fourth.selectbox(
        "Times",
        list(numbered),
        index=None,
        format_func=numbered.__getitem__,
        placeholder=_AUTOMATIC,
        disabled=table is None,
        key=f"{key}_times",
        help="The column that says when each row was measured, if there is one.",
    )
    rate_hz = fifth.number_input(
        "Rate (Hz)",
        value=None,
        format="%g",
        disabled=not is_signal,
        key=f"{key}_rate",
        help="Samples a second, as set on the amplifier. A wrong rate gives a wrong heart rate.",
    )
    return {
        "kind": kind and kind.value,
        "columns": tuple(columns),
        "unit": unit,
        "time_column": time_column,
        "rate_hz": rate_hz if is_signal else None,
    }


def _read(study: Study, file: UnclearFile, values: dict[str, object], key: str) -> FilePreview | str:
    """The preview, or why there is none. Read once for each change of the answers."""
    answers = st.session_state["import_hinted"]
    if answers.get(key, (None,))[0] != values:
        try:
            source = replace(file.source, hints=Hints.from_values(values))
            answers[key] = values, preview_file(source, load_settings(study))
        except InputError as error:
            answers[key] = values, without_options(error)
    return answers[key][1]
