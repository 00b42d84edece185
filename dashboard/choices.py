"""What a tab has chosen. Choices follow it from page to page; its address holds those of the open page."""

from dataclasses import dataclass, field

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

_WHO = ("participant", "session")
_OF_ONE_PERSON = ("session", "visit")


@dataclass
class _Choices:
    made: dict[str, str]
    # What the open page has asked for or shows, which becomes its address.
    in_use: dict[str, str | None] = field(default_factory=dict)


def recall(name: str) -> str | None:
    """A choice made in this tab or, after a reload or from a link, the one in the address."""
    value = _choices().made.get(name)
    show_in_address(name, value)
    return value


def remember(name: str, value: object) -> None:
    """``None`` forgets the choice. Never give a name or typed text: browsers and proxies keep addresses."""
    choices = _choices()
    text = None if value is None else str(value)
    if name == "participant" and choices.made.get(name) != text:
        for dependent in _OF_ONE_PERSON:
            remember(dependent, None)
    if text is None:
        choices.made.pop(name, None)
    else:
        choices.made[name] = text
    if name in choices.in_use:
        choices.in_use[name] = text


def show_in_address(name: str, value: object) -> None:
    """For what a page shows in want of a choice, so that its address still reopens the same view."""
    _choices().in_use[name] = None if value is None else str(value)


def keep_only(made: dict[str, str]) -> None:
    st.session_state["choices"] = _Choices(dict(made), dict(made))


def carried_by_links() -> dict[str, str]:
    """So that a link opened in a new tab shows the same study and person."""
    return _among(("study", *_WHO))


def read_address() -> None:
    """Begins a run. After Back or Forward, the address overrules what the tab remembers."""
    context, address = get_script_run_ctx(), st.query_params.to_dict()
    if context and context.is_history_navigation:
        if address.get("study") != _choices().made.get("study"):
            st.session_state.clear()
        keep_only(address if "participant" in address else _among(_WHO) | address)
    _choices().in_use.clear()


def write_address() -> None:
    """Ends a run. All at once, since each change of address is a step in the browser's history."""
    address = {name: value for name, value in _choices().in_use.items() if value is not None}
    if address != st.query_params.to_dict():
        st.query_params.from_dict(address)


def _among(names: tuple[str, ...]) -> dict[str, str]:
    made = _choices().made
    return {name: made[name] for name in names if name in made}


def _choices() -> _Choices:
    if "choices" not in st.session_state:
        st.session_state["choices"] = _Choices(st.query_params.to_dict())
    choices: _Choices = st.session_state["choices"]
    return choices
