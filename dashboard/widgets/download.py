"""The one way in which a page hands out a file."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from dashboard.context import current_study
from engine.errors import NotAllowedError
from engine.study.handle import Study


def offer_download(
    label: str, produce: Callable[[], str | bytes], file_name: str, mime: str, **options: Any
) -> None:
    """``file_name`` goes into the audit trail, so it may hold a code and never a name.

    Options go to st.download_button.
    """
    st.download_button(
        label,
        audited(current_study(), produce, file_name),
        file_name,
        mime,
        **{"on_click": "ignore", "icon": ":material/download:", **options},
    )


def audited(study: Study, produce: Callable[[], str | bytes], file_name: str) -> Callable[[], str | bytes]:
    """Runs at the press, outside any page. No file leaves unless its audit entry is saved."""
    roles_when_drawn = study.roles

    def download() -> str | bytes:
        if not roles_when_drawn <= study.roles:
            raise NotAllowedError("Your roles have changed since this page was drawn. Reload it.")
        content = produce()
        study.note_event("download", file=file_name)
        return content

    return download
