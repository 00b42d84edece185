"""Work that takes seconds in a large study waits for a press."""

import streamlit as st


def requested(label: str, why: str, *, slow: bool) -> bool:
    """Whether to go ahead. One press holds for as long as the tab is open."""
    key = f"requested_{label}"
    if not slow or st.session_state.get(key):
        return True
    st.markdown(why)
    st.button(label, type="primary", on_click=lambda: st.session_state.update({key: True}))
    return False
