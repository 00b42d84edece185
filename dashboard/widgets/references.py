"""A session's reference thresholds: typed, or read from its lactate curve."""

import streamlit as st

from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from dashboard.widgets.output import show_chart
from dashboard.widgets.pickers import pick
from engine.charts.lactate import lactate_chart
from engine.physiology.cannot_tell import CannotTell
from engine.physiology.lactate import LactateCurve, LactateMethod, lactate_thresholds
from engine.study.handle import Study
from engine.study.recordings.references import (
    Reference,
    ReferenceKind,
    lactate_references,
    replace_references,
    session_references,
    typed_references,
)
from engine.study.recordings.session_data import load_stages
from engine.study.roles import Permission
from engine.timeline import clock_text

REFERENCE = (
    "A threshold that a laboratory found from breathing gases (ventilatory) or blood samples (lactate)."
)


def show_reference_editor(study: Study, session_id: int) -> None:
    stored = session_references(study, session_id)
    # A press is answered on the next run, by when someone else may have changed what was on screen.
    seen = st.session_state.get(f"references_seen_{session_id}", stored)
    st.session_state[f"references_seen_{session_id}"] = stored
    lines = [f"**{one.name.capitalize()}:** {plain(one.text)}" for one in stored]
    st.markdown("  \n".join(lines) or "This test has no reference thresholds yet.", help=REFERENCE)
    if not study.may(Permission.CURATE):
        return
    ventilatory, lactate, curve = st.tabs(["Type ventilatory", "Type lactate", "From the lactate curve"])
    with ventilatory:
        _form(study, session_id, ReferenceKind.VENTILATORY, stored, seen)
    with lactate:
        _form(study, session_id, ReferenceKind.LACTATE, stored, seen)
    with curve, plain_errors():
        _from_curve(study, session_id, seen)


def _form(
    study: Study, session_id: int, kind: ReferenceKind, stored: list[Reference], seen: list[Reference]
) -> None:
    own = {one.threshold: one for one in stored if one.kind is kind}
    with st.form(f"references_{kind}_{session_id}", border=False), plain_errors():
        typed = {
            1: _inputs(1, own.get(1), f"{kind}_{session_id}"),
            2: _inputs(2, own.get(2), f"{kind}_{session_id}"),
        }
        st.caption("One value for each threshold is enough. To remove a threshold, empty its row and save.")
        if st.form_submit_button(f"Save {kind} thresholds"):
            replace_references(study, session_id, kind, typed_references(kind, typed), seen=seen)
            confirm_and_refresh(f"The {kind} thresholds are saved.")


def _inputs(number: int, stored: Reference | None, form: str) -> dict[str, object]:
    hr_bpm, power_w, time_s = (stored.hr_bpm, stored.power_w, stored.time_s) if stored else (None,) * 3
    # The stored values are in the key, so that the fields follow a save made elsewhere.
    key = f"reference_{form}_{number}_{hr_bpm}_{power_w}_{time_s}"
    left, middle, right = st.columns(3)
    return {
        "hr_bpm": left.number_input(
            f"Threshold {number}: heart rate (bpm)", value=hr_bpm, step=1.0, format="%g", key=f"{key}_hr"
        ),
        "power_w": middle.number_input(
            f"Threshold {number}: power (W)", value=power_w, step=1.0, format="%g", key=f"{key}_power"
        ),
        "time": right.text_input(
            f"Threshold {number}: time (min:s)",
            value=clock_text(time_s) if time_s else "",
            help="From the start of the recording, such as 21:30.",
            key=f"{key}_time",
        ),
    }


def _from_curve(study: Study, session_id: int, seen: list[Reference]) -> None:
    curve = LactateCurve.from_stages(load_stages(study, session_id))
    if isinstance(curve, CannotTell):
        st.info(f"Cannot tell. {curve.reason} Lactate values are typed on the Stages page.")
        return
    method = pick(
        "Lactate method",
        list(LactateMethod),
        "lactate_method",
        format_func=lambda method: method.label,
        help="The first follows this person's own curve: where it leaves its lowest value, and where it "
        "bends most. The second uses the same two levels for everyone. Use one method for a whole study.",
    )
    thresholds = lactate_thresholds(curve, method)
    for number, found in enumerate(thresholds, start=1):
        answer = (
            f"cannot tell. {found.reason}"
            if isinstance(found, CannotTell)
            else f"{found.load:.3g} {curve.unit}, at {found.lactate_mmol_l:.1f} mmol/L"
        )
        st.markdown(f"**Threshold {number}:** {answer}")
    show_chart(lactate_chart(curve, thresholds), "lactate_curve")
    references = lactate_references(curve, thresholds)
    tip = "They replace any lactate thresholds that this test has."
    if st.button("Save as lactate thresholds", disabled=not references, help=tip):
        replace_references(study, session_id, ReferenceKind.LACTATE, references, seen=seen)
        confirm_and_refresh("The lactate thresholds are saved.")
