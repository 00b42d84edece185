"""The form that adds a participant, or edits one."""

from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

import streamlit as st

from dashboard.widgets.messages import plain, plain_errors
from engine.study.enrolment.identities import Identity, likely_duplicates
from engine.study.enrolment.participants import (
    Participant,
    ParticipantRecord,
    edit_participant,
    enrol,
    get_record,
    suggest_code,
)
from engine.study.handle import Study

_SEXES = ("female", "male")


@dataclass
class _OpenForm:
    """Outlives reruns, so that a save is checked against what the user saw and not against the newest values."""

    record: ParticipantRecord
    key: str = field(default_factory=lambda: f"participant_form_{uuid4().hex}")
    warned_about: Identity | None = None


def participant_form(study: Study, code: str | None) -> str | None:
    """A new participant if ``code`` is None. Returns the code in the run that saved it; rerun the page then."""
    slot = f"open_participant_form_{code or ''}"
    form = _open_form(study, code, slot)
    saved = None
    with st.form(form.key, enter_to_submit=False):
        details, personal = _inputs(form, new=code is None)
        reason = st.text_input("Reason for the change", key=f"{form.key}_reason") if code else ""
        label = "Save changes" if code else "Add participant"
        pressed = st.form_submit_button(label, type="primary", key=f"{form.key}_save")
        insisted = bool(st.session_state.get(f"{form.key}_anyway"))
        if pressed or insisted:
            with plain_errors():
                participant, identity = Participant.from_values(details), Identity.from_values(personal)
                passed = identity == form.record.identity or (insisted and identity == form.warned_about)
                if passed or not _warn_of_duplicates(study, form, identity, code):
                    if code:
                        edit_participant(study, participant, identity, expected=form.record, reason=reason)
                    else:
                        enrol(study, participant, identity)
                    saved = participant.code
    if saved:
        del st.session_state[slot]
    elif code and get_record(study, code) != form.record:
        st.info("This form holds older values than the study. Load the current ones, then make your change.")
        st.button("Load the current values", on_click=lambda: st.session_state.pop(slot, None))
    return saved


def _open_form(study: Study, code: str | None, slot: str) -> _OpenForm:
    form: _OpenForm | None = st.session_state.get(slot)
    # Streamlit forgets the inputs of a form that has left the screen, which then opens afresh.
    if form is None or f"{form.key}_name" not in st.session_state:
        if code:
            form = _OpenForm(get_record(study, code))
        else:
            form = _OpenForm(
                ParticipantRecord(Participant.model_construct(code=suggest_code(study)), Identity())
            )
        st.session_state[slot] = form
    return form


def _inputs(form: _OpenForm, *, new: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    was = form.record.participant.model_dump() | form.record.identity.model_dump()

    def preset(name: str) -> str:
        # Not given as the input's default, since only an input without one can be emptied.
        st.session_state.setdefault(f"{form.key}_{name}", was[name])
        return f"{form.key}_{name}"

    def text(name: str, label: str, **options: Any) -> str:
        return st.text_input(label, str(was[name] or ""), key=f"{form.key}_{name}", **options) or ""

    def number(name: str, label: str, tip: str | None = None) -> float | None:
        return st.number_input(label, value=None, step=1.0, format="%g", key=preset(name), help=tip)

    details: dict[str, Any] = {}
    personal: dict[str, Any] = {}
    cells = [cell for _ in range(3) for cell in st.columns(3)]
    with cells[0]:
        personal["name"] = text("name", "Name", autocomplete="off", help="Kept apart from the coded data.")
    with cells[1]:
        personal["contact"] = text("contact", "Contact", autocomplete="off", placeholder="Phone or email")
    with cells[2]:
        personal["birth_date"] = text(
            "birth_date", "Birth date", autocomplete="off", placeholder="YYYY-MM-DD"
        )
    with cells[3]:
        tip = "Stands for this person in every result. It cannot be changed later."
        details["code"] = text("code", "Study code", disabled=not new, help=tip)
    with cells[4]:
        details["study_group"] = text("study_group", "Group", placeholder="Such as control").strip() or None
    with cells[5]:
        details["sex"] = st.selectbox("Sex", _SEXES, None, key=preset("sex"), placeholder="Not given")
    with cells[6]:
        details["weight_kg"] = number("weight_kg", "Weight (kg)")
    with cells[7]:
        details["height_cm"] = number("height_cm", "Height (cm)")
    with cells[8]:
        details["age_years"] = number("age_years", "Age (years)", "Used only when there is no birth date.")
    return details, personal


def _warn_of_duplicates(study: Study, form: _OpenForm, identity: Identity, code: str | None) -> bool:
    duplicates = likely_duplicates(study, identity, except_code=code)
    if duplicates:
        form.warned_about = identity
        lines = [f"- {plain(other.code)} has {' and '.join(other.reasons)}." for other in duplicates]
        st.warning(
            "\n".join(["Not saved yet: this person may be in the study already.", *lines]),
            icon=":material/warning:",
        )
        st.form_submit_button("This is someone else: save anyway", key=f"{form.key}_anyway")
    return bool(duplicates)
