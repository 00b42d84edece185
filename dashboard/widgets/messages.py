"""Text for the user: errors, confirmations and empty pages."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

from dashboard.navigation import link_to, may_open
from engine.errors import ExertlabError

# Links, :emoji: and arrows are found after escapes are removed; an invisible word joiner breaks them up.
_STILL_ACTIVE = re.compile(
    r"\\:(?=\\/|(?!\d\d\\:)(?:\w|\\[_+-])+\\:)|\\@|(?<=www)\\\.|\\-(?=\\[->])|\\[<>](?=\\[-=])"
)


def plain(text: object) -> str:
    """Streamlit reads Markdown in most labels and messages. Pass users' text through this, and it shows as typed."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", str(text))
    return _STILL_ACTIVE.sub("\\g<0>\u2060", escaped).replace("\n", "  \n")


@contextmanager
def plain_errors() -> Iterator[None]:
    """Show an error meant for the user where it happened, and go on after the block."""
    try:
        yield
    except ExertlabError as error:
        st.error(plain(error), icon=":material/error:")


def show_warnings(warnings: Sequence[str]) -> None:
    """In one box, since a stack of them pushes the page's answer off the screen."""
    if warnings:
        st.warning(plain("\n".join(warnings)), icon=":material/warning:")


def confirm_and_refresh(message: str) -> None:
    """After a change: draw the page again with the new data, and say what was done."""
    st.session_state["confirmation"] = message
    st.rerun()


def show_confirmation() -> None:
    if message := st.session_state.pop("confirmation", None):
        st.toast(plain(message), icon=":material/check_circle:")


def nothing_yet(message: str, *, page: str = "import", label: str = "Import recordings") -> None:
    """An empty page says what to do next."""
    st.info(message, icon=":material/info:")
    if may_open(page):
        link_to(page, label)
    else:
        st.caption("The next step is on a page that your role does not have. Ask a colleague who has it.")
