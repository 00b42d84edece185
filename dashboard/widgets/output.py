"""Charts and tables, each with its download."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dashboard.widgets.download import offer_download
from dashboard.widgets.messages import plain
from dashboard.widgets.terms import column_config
from engine.spreadsheet import to_csv

MOST_ROWS = 500


def show_chart(figure: go.Figure, name: str, **options: Any) -> Any:
    """``name`` is the image's file name, and the key unless one is given. Options go to st.plotly_chart."""
    config = {
        "displayModeBar": True,
        "displaylogo": False,
        # Listed, so that no button that sends a chart elsewhere can appear.
        "modeBarButtons": [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
        "toImageButtonOptions": {"filename": name, "format": "png", "scale": 2},
    }
    return st.plotly_chart(figure, config=config, **{"key": name, **options})


def show_table(
    table: pd.DataFrame,
    name: str,
    *,
    columns: Mapping[str, Any] | None = None,
    cut: bool = False,
    **options: Any,
) -> Any:
    """Columns get their labels from ``terms`` or ``columns``. The download has them all, under their own names.

    Options go to st.dataframe: ``column_order`` picks the columns to show. With ``cut``, a very long table
    shows only its first rows, and says so.
    """
    config = column_config(table) | dict(columns or {})
    shown = table.head(MOST_ROWS) if cut else table
    event = st.dataframe(
        shown, hide_index=True, placeholder="–", column_config=config, **{"key": name, **options}
    )
    if len(shown) < len(table):
        st.caption(f"The first {len(shown):,} of {len(table):,} rows. The download has them all.")
    _offer_csv(table, name)
    return event


def show_sentences(table: pd.DataFrame, name: str) -> None:
    """A short table of text, which wraps where ``show_table`` would cut it off."""
    headings = {column: config["label"] for column, config in column_config(table).items()}
    st.table(table.map(_cell).rename(columns=headings), hide_index=True, border="horizontal")
    _offer_csv(table, name)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "–" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 1000 else plain(f"{value:.4g}")
    return plain(value)


def _offer_csv(table: pd.DataFrame, name: str) -> None:
    offer_download(
        "Download CSV",
        lambda: to_csv(table).encode("utf-8-sig"),
        f"{name}.csv",
        "text/csv",
        key=f"{name}_csv",
        type="tertiary",
    )
