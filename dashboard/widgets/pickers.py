"""Choices that follow the user from page to page, and that the URL keeps."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import pandas as pd
import streamlit as st

from dashboard.context import recall, remember

Option = TypeVar("Option")


def pick(
    label: str,
    options: Sequence[Option],
    name: str,
    *,
    format_func: Callable[[Option], str] = str,
    help: str | None = None,
) -> Option:
    """A drop-down list whose choice is remembered as ``name``."""
    key = _recall_into_widget(name, options)
    return st.selectbox(
        label,
        options,
        key=key,
        format_func=format_func,
        help=help,
        on_change=lambda: remember(name, st.session_state[key]),
    )


def pick_view(options: Sequence[str], name: str) -> str:
    """Tabs of which only the open one is computed, remembered as ``name``."""
    key = _recall_into_widget(name, options)
    chosen = st.segmented_control(
        "View",
        options,
        key=key,
        required=True,
        label_visibility="collapsed",
        on_change=lambda: remember(name, st.session_state[key]),
    )
    return chosen or options[0]


def code_and_name(code: str, name: str | None) -> str:
    return code if pd.isna(name) else f"{code} ({name})"


def pick_participant(codes: Sequence[str], *, names: Mapping[str, str | None] | None = None) -> str:
    return pick(
        "Participant",
        codes,
        "participant",
        format_func=lambda code: code_and_name(code, (names or {}).get(code)),
    )


def pick_session(sessions: pd.DataFrame, *, names: Mapping[str, str | None] | None = None) -> pd.Series:
    """A row of ``sessions_table``: the participant, then the visit if there are several."""
    left, right = st.columns(2)
    with left:
        code = pick_participant(sessions["participant"].unique().tolist(), names=names)
    own = sessions[sessions["participant"] == code].set_index("session_id", drop=False)
    if len(own) == 1:
        return own.iloc[0]
    with right:
        session_id = pick(
            "Visit", own.index.tolist(), "session", format_func=lambda key: _visit_label(own.loc[key])
        )
    return own.loc[session_id]


def _visit_label(session: pd.Series) -> str:
    started = f", {session['started_at']:%Y-%m-%d %H:%M}" if pd.notna(session["started_at"]) else ""
    return f"Visit {session['visit']}{started}"


def _recall_into_widget(name: str, options: Sequence[object]) -> str:
    remembered = recall(name)
    key = f"pick_{name}"
    st.session_state[key] = next((option for option in options if str(option) == remembered), options[0])
    return key
