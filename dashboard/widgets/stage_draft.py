"""The unsaved stages of one session, kept for as long as the browser tab is open."""

from dataclasses import dataclass, field
from uuid import uuid4

import pandas as pd
import streamlit as st

from dashboard.tab import UnsavedWork
from engine.physiology.protocols import Protocol
from engine.study.recordings.stage_rows import rows_from_stages, stages_from_rows
from engine.timeline import RpeScale, Stage


@dataclass(eq=False)
class StageDraft(UnsavedWork):
    """``stages`` are the last that made sense; ``typed_rows`` may hold a mistake."""

    saved: tuple[Stage, ...]
    stages: tuple[Stage, ...] = ()
    protocol: Protocol | None = None
    history: list[tuple[tuple[Stage, ...], Protocol | None]] = field(default_factory=list)
    has_mistake: bool = False
    # The table widget holds its edits as differences from opening_rows, so new rows need a new key.
    table_key: str = field(init=False)
    opening_rows: pd.DataFrame = field(init=False)
    typed_rows: pd.DataFrame = field(init=False)

    def __post_init__(self) -> None:
        self.reset(self.saved)

    @property
    def changed(self) -> bool:
        same_rows = self.stages == self.saved or rows_from_stages(self.stages).equals(
            rows_from_stages(self.saved)
        )
        return self.has_mistake or self.protocol is not None or not same_rows

    def reset(self, saved: tuple[Stage, ...]) -> None:
        self.saved = saved
        self.history.clear()
        self._show(saved, None)

    def replace(self, stages: tuple[Stage, ...], protocol: Protocol | None) -> None:
        self.history.append((self.stages, self.protocol))
        self._show(stages, protocol)

    def undo(self) -> None:
        if self.has_mistake:
            self._show(self.stages, self.protocol)
        elif self.history:
            self._show(*self.history.pop())

    def take_typed(self, rows: pd.DataFrame) -> None:
        self.typed_rows, self.has_mistake = rows, True
        stages = stages_from_rows(rows, rpe_scale=self.protocol.rpe_scale if self.protocol else RpeScale.CR10)
        self.has_mistake = False
        if not rows_from_stages(stages).equals(rows_from_stages(self.stages)):
            self.history.append((self.stages, self.protocol))
            self.stages = stages

    def _show(self, stages: tuple[Stage, ...], protocol: Protocol | None) -> None:
        self.stages, self.protocol, self.has_mistake = stages, protocol, False
        self.opening_rows = self.typed_rows = rows_from_stages(stages)
        self.table_key = f"stage_rows_{uuid4().hex}"


def draft_for(session_id: int, saved: tuple[Stage, ...]) -> StageDraft:
    """A draft with no changes follows what is saved."""
    key = f"stage_draft_{session_id}"
    if key not in st.session_state:
        st.session_state[key] = StageDraft(saved)
    draft: StageDraft = st.session_state[key]
    if draft.saved != saved and not draft.changed:
        draft.reset(saved)
    if draft.table_key not in st.session_state:
        # Streamlit forgets a widget's edits while another page or session is shown.
        draft.opening_rows = draft.typed_rows.set_axis(pd.RangeIndex(1, len(draft.typed_rows) + 1))
    return draft
