"""Bordered boxes side by side. On a tablet they stack, where plain columns would clip their labels."""

from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator


def cards(count: int) -> Sequence[DeltaGenerator]:
    """One row a page. Its style is in ``dashboard.tab``."""
    return st.container(key="cards").columns(count, border=True) if count else []
