"""Every choice that shapes a view is made with one of these, so that it is remembered and in the address."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from dashboard.choices import recall, remember, show_in_address
from dashboard.navigation import NothingToShowError
from dashboard.widgets.messages import plain

Option = TypeVar("Option")
_Default = TypeVar("_Default")
_LAST_SHOWN = "participant_last_shown"


def pick(
    label: str,
    options: Sequence[Option],
    name: str,
    *,
    default: Option | None = None,
    format_func: Callable[[Option], str] = str,
    **look: Any,
) -> Option:
    """A drop-down list whose choice is remembered as ``name``. ``look`` goes to st.selectbox."""
    shown = _recalled(name, options, options[0] if default is None else default)
    st.selectbox(label, options, format_func=format_func, **_bound(name, shown), **look)
    return shown


def pick_optional(
    label: str, options: Sequence[Option], name: str, *, placeholder: str, **look: Any
) -> Option | None:
    """A drop-down list that starts empty, and can be emptied again."""
    shown = _recalled(name, options, None)
    st.selectbox(label, options, index=None, placeholder=placeholder, **_bound(name, shown), **look)
    return shown


def pick_several(label: str, options: Sequence[int], name: str, **look: Any) -> list[int]:
    by_text = {str(option): option for option in options}
    shown = [by_text[text] for text in dict.fromkeys((recall(name) or "").split("-")) if text in by_text]
    return st.multiselect(label, options, **_bound(name, shown, _joined), **look)


def pick_view(options: Sequence[str], name: str) -> str:
    """Tabs of which only the open one is computed."""
    shown = _recalled(name, options, options[0])
    st.segmented_control("View", options, required=True, label_visibility="collapsed", **_bound(name, shown))
    return shown


def pick_switch(label: str, name: str, *, help: str | None = None) -> bool:
    """Off until it is switched on."""
    return st.toggle(
        label, help=help, **_bound(name, recall(name) == "yes", lambda on: "yes" if on else None)
    )


def pick_span(label: str, whole: tuple[int, int], name: str, *, help: str | None = None) -> tuple[int, int]:
    """A slider with two ends, which starts as the whole."""
    try:
        start, end = map(int, (recall(name) or "").split("_"))
    except ValueError:
        start, end = whole
    shown = (start, end) if whole[0] <= start <= end <= whole[1] else whole
    st.slider(label, *whole, help=help, **_bound(name, shown, lambda span: f"{span[0]}_{span[1]}"))
    return shown


def pick_version(subject: str, versions: Sequence[int], *, help: str) -> int:
    """The newest, unless another was chosen for this subject since the newest was saved."""
    return pick("Version", sorted(versions)[::-1], f"{subject}_of_{max(versions)}", help=help, width=110)


def code_and_name(code: str, name: str | None) -> str:
    return code if pd.isna(name) else f"{code} ({name})"


def pick_participant(
    codes: Sequence[str], *, names: Mapping[str, str | None] | None = None, nobody: str | None = None
) -> str:
    """Ends the page if the chosen person is not among ``codes``, so that nobody else is read in their place.

    ``nobody`` labels a first entry that stands for no choice.
    """
    chosen, last = recall("participant"), str(st.session_state.get(_LAST_SHOWN, ""))
    shown = chosen or nobody or (last if last in codes else codes[0])
    offered = [nobody, *codes] if nobody else codes
    st.selectbox(
        "Participant",
        offered,
        format_func=lambda code: code_and_name(code, names.get(code)) if names else code,
        placeholder="Choose someone else",
        **_bound(
            "participant", shown if shown in offered else None, lambda code: None if code == nobody else code
        ),
    )
    if shown not in offered:
        raise NothingToShowError(
            f"**{plain(shown)} has nothing on this page.** The list above offers everyone who has."
        )
    if shown != nobody:
        if not chosen and last not in ("", shown):
            st.warning(f"{plain(last)} has nothing on this page. This is **{plain(shown)}**.")
        st.session_state[_LAST_SHOWN] = shown
        show_in_address("participant", shown)
    return shown


def pick_session(sessions: pd.DataFrame, *, names: Mapping[str, str | None] | None = None) -> pd.Series:
    """A row of ``sessions_table``: the participant, then the visit if there is a choice."""
    if recall("participant") is None and (chosen := recall("session")):
        for owner in sessions["participant"][sessions["session_id"].astype(str) == chosen]:
            remember("participant", owner)
            remember("session", chosen)
    left, right = st.columns(2)
    with left:
        code = pick_participant(sessions["participant"].unique().tolist(), names=names)
    own = sessions[sessions["participant"] == code].set_index("session_id", drop=False)
    ids, chosen = own.index.tolist(), recall("session")
    with right:
        session_id = ids[0] if len(own) == 1 else _pick_visit(own)
        if len(own) == 1:
            st.space(20)
            st.caption(_visit_label(own.loc[session_id]))
        if chosen not in (None, str(session_id)):
            instead = _visit_label(own.loc[session_id])
            st.warning(f"The visit that you chose has nothing on this page. This is **{instead}**.")
    show_in_address("session", session_id)
    return own.loc[session_id]


def _pick_visit(own: pd.DataFrame) -> int:
    """In want of a choice, the one that is open in the guided visit."""
    guided = own.index[own["visit"].astype(str) == recall("visit")].tolist()
    show_in_address("visit", None)
    return pick(
        "Visit",
        own.index.tolist(),
        "session",
        default=next(iter(guided), None),
        format_func=lambda key: _visit_label(own.loc[key]),
    )


def _visit_label(session: pd.Series) -> str:
    started = f", {session['started_at']:%Y-%m-%d %H:%M}" if pd.notna(session["started_at"]) else ""
    return f"Visit {session['visit']}{started}"


def _recalled(name: str, options: Sequence[Option], default: _Default) -> Option | _Default:
    remembered = recall(name)
    shown = next((option for option in options if str(option) == remembered), default)
    show_in_address(name, shown)
    return shown


def _bound(
    name: str, shown: object, to_choice: Callable[[Any], object] = lambda value: value
) -> dict[str, Any]:
    """A widget's options that make it show this value, and remember the next."""
    key = f"pick_{name}"
    st.session_state[key] = shown
    return {"key": key, "on_change": lambda: remember(name, to_choice(st.session_state[key]))}


def _joined(numbers: Sequence[int]) -> str | None:
    return "-".join(map(str, numbers)) or None
