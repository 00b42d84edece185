"""The form in which a protocol is edited, with its preview following."""

from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

import pandas as pd
import streamlit as st

from dashboard.choices import remember
from dashboard.tab import UnsavedWork
from dashboard.views.protocols.preview import LOAD_FORMS, show_profile, step_columns
from dashboard.widgets import terms
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from engine.errors import InputError
from engine.physiology.protocols import Protocol
from engine.study.handle import Study
from engine.study.live.protocol_rows import protocol_from_form, rows_from_steps
from engine.study.live.protocols import save_protocol
from engine.timeline import RpeScale

DRAFT = "protocol_draft"
_RECOVERY = {"active": "Keeps moving", "passive": "Sits or stands still"}


@dataclass(eq=False)
class Draft(UnsavedWork):
    """``shown`` is the last protocol that made sense; ``details`` and ``rows`` may hold a mistake."""

    shown: Protocol
    based_on: int | None
    details: dict[str, Any]
    rows: pd.DataFrame
    # The table widget holds its edits as differences from these.
    opening_rows: pd.DataFrame
    key: str = field(default_factory=lambda: uuid4().hex)

    @property
    def changed(self) -> bool:
        """It exists only between Edit or Copy and saving."""
        return True


def start_editing(protocol: Protocol, based_on: int | None) -> None:
    rows = rows_from_steps(protocol.steps)
    st.session_state[DRAFT] = Draft(protocol, based_on, protocol.model_dump(exclude={"steps"}), rows, rows)


def show_editor(study: Study, draft: Draft) -> None:
    # The form is drawn last but read first, since everything above it shows what was typed.
    status, preview = st.container(), st.container()
    _edit_steps(draft)
    problems = st.container()
    _edit_details(draft)
    mistake = None
    try:
        draft.shown = protocol_from_form(draft.details, draft.rows)
    except InputError as error:
        mistake = error
    try:
        with preview:
            show_profile(draft.shown)
    except InputError as error:
        mistake = mistake or error
    if mistake:
        problems.error(plain(mistake), icon=":material/error:")
    with status:
        _offer_saving(study, draft, has_mistake=mistake is not None)


def _offer_saving(study: Study, draft: Draft, *, has_mistake: bool) -> None:
    state = "Correct the mistake named below the steps." if has_mistake else plain(draft.shown.title)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**Not saved yet.** {state}", width="stretch")
        st.button("Discard changes", on_click=st.session_state.pop, args=(DRAFT, None))
        label = "Save as a new version" if draft.based_on else "Save as a new protocol"
        save = st.button(label, type="primary", disabled=has_mistake)
    if save and not has_mistake:
        with plain_errors():
            saved = save_protocol(study, draft.shown, based_on=draft.based_on)
            del st.session_state[DRAFT]
            remember("protocol", saved.name)
            unchanged = saved.version == draft.based_on
            confirm_and_refresh("Nothing had changed." if unchanged else f"Saved as version {saved.version}.")


def _edit_steps(draft: Draft) -> None:
    key = f"{draft.key}_steps"
    if key not in st.session_state:
        # Streamlit forgets a widget's edits while another page is shown.
        draft.opening_rows = draft.rows.reset_index(drop=True)
    st.caption(
        "Double-click a cell to type. The last line adds a step; tick a row and press Delete to remove it. "
        + LOAD_FORMS
    )
    draft.rows = st.data_editor(
        draft.opening_rows,
        key=key,
        num_rows="dynamic",
        hide_index=True,
        height="content",
        placeholder="",
        column_config=step_columns(),
    )


def _edit_details(draft: Draft) -> None:
    keys = {name: f"{draft.key}_{name}" for name in draft.details}
    for name, value in draft.details.items():
        st.session_state.setdefault(keys[name], value)
    left, middle, right = st.columns(3)
    left.text_input("Title", key=keys["title"])
    middle.text_input(
        "Short name",
        key=keys["name"],
        disabled=draft.based_on is not None,
        help="Names the protocol in results and commands. It cannot be changed after saving.",
    )
    right.selectbox(
        "Rating scale",
        list(RpeScale),
        format_func=lambda scale: scale.label,
        key=keys["rpe_scale"],
        help=terms.RPE,
    )
    tip = "The test warns above the lower of the two limits. Empty: no limit of this kind."
    left.number_input(
        "Heart-rate limit (bpm)", value=None, step=1.0, format="%g", key=keys["hr_limit_bpm"], help=tip
    )
    middle.number_input(
        "Heart-rate limit as a share of 220 − age",
        value=None,
        key=keys["hr_limit_share"],
        help=f"0.9 means 90 %. It applies only if the rider's age is known. {tip}",
    )
    right.selectbox(
        "In the first minute of recovery the rider",
        list(_RECOVERY),
        index=None,
        format_func=_RECOVERY.__getitem__,
        key=keys["recovery_mode"],
    )
    st.checkbox("The test goes to exhaustion", key=keys["maximal"])
    st.text_area("Description", key=keys["description"])
    st.text_input("Source", key=keys["source"], help="The paper or procedure that it follows.")
    draft.details = {name: st.session_state[key] for name, key in keys.items()}
