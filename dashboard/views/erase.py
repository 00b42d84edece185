"""How is someone forgotten? The administrator sees counts and codes here, and no names."""

import streamlit as st

from dashboard.context import current_study
from dashboard.widgets.messages import plain, plain_errors
from dashboard.widgets.output import show_table
from engine.errors import InputError
from engine.study.administration.erasure import (
    LONGEST_REASON,
    Erasure,
    erase_person,
    erasures_table,
    preview_erasure,
)
from engine.study.enrolment.participants import participant_codes
from engine.study.handle import Study

_DONE = "erase_done"


def render() -> None:
    st.title("Erase a person")
    study = current_study()
    if done := st.session_state.pop(_DONE, None):
        st.success(f"{plain(done.code)} is erased.", icon=":material/check:")
        _show(done, "What was removed")
        st.button("Done")
    elif codes := participant_codes(study):
        st.markdown(
            "Erasing removes a person from the study and its automatic backups for good. "
            "To only stop using their data, a coordinator records a withdrawal on the participant's page."
        )
        if code := st.selectbox("Participant", codes, index=None, placeholder="Choose a code", width=400):
            with plain_errors():
                _offer(study, code)
    else:
        st.info("Nobody is in the study, so there is nobody to erase.", icon=":material/info:")
    if len(earlier := erasures_table(study)):
        st.subheader("Erased so far", anchor=False)
        headings = {"code": "Code", "erased_by": "Erased by", "erased_at": "When"}
        show_table(earlier, "erasures", columns=headings, height="content")


def _offer(study: Study, code: str) -> None:
    _show(preview_erasure(study, code), "What would be removed")
    with st.form(f"erase_{code}", enter_to_submit=False):
        tip = "Kept in the audit trail. Their name and contact are taken out of it."
        reason = st.text_input("Reason", max_chars=LONGEST_REASON, help=tip, autocomplete="off")
        typed = st.text_input(f"This cannot be undone. Type {plain(code)} to confirm", autocomplete="off")
        submitted = st.form_submit_button("Erase for good", type="primary", icon=":material/delete_forever:")
    if submitted:
        if typed.strip().casefold() != code.casefold():
            raise InputError(f"Nothing was erased: type {code} to confirm.")
        with st.spinner("Writing the study anew, without this person"):
            st.session_state[_DONE] = erase_person(study, code, reason=reason)
        st.cache_data.clear()
        st.rerun()


def _show(erasure: Erasure, heading: str) -> None:
    removed, unreached = st.columns(2, gap="large")
    removed.subheader(heading, anchor=False)
    removed.markdown("\n".join(f"- {label}: **{count:,}**" for label, count in erasure.counts.items()))
    unreached.subheader("What you must deal with yourself", anchor=False)
    with unreached.container(height=320 if len(erasure.out_of_reach) > 10 else "content", border=False):
        st.markdown("\n".join(f"- {plain(place)}" for place in erasure.out_of_reach))
    for caution in erasure.cautions:
        st.warning(plain(caution), icon=":material/warning:")
