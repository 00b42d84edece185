"""The clinician's note and signature."""

import pandas as pd
import streamlit as st

from dashboard.navigation import go_to, link_to
from dashboard.widgets.messages import plain
from dashboard.widgets.report_download import show_report_download
from engine.errors import ExertlabError
from engine.study.handle import Study
from engine.study.review import reviews
from engine.study.review.recovery_review import RecoveryReview
from engine.study.review.reviews import Review, ReviewStatus, Signature
from engine.study.roles import Permission


def open_test(listed: pd.Series) -> None:
    go_to("recovery", participant=listed["participant"], session=listed["session_id"])


def describe_signature(signature: Signature) -> str:
    return f"Signed by {signature.signed_by} on {signature.signed_at:%Y-%m-%d at %H:%M}"


def show_signature(signature: Signature) -> None:
    with st.container(border=True):
        st.markdown(f":material/verified: **{plain(describe_signature(signature))}**")
        st.text(signature.note or "No note.")


def show_signing(study: Study, seen: RecoveryReview, review: Review) -> None:
    if problem := st.session_state.pop("signing_problem", None):
        st.error(plain(problem), icon=":material/error:")
    if review.signature:
        show_signature(review.signature)
    signed = review.status is ReviewStatus.SIGNED
    signs = study.may(Permission.REVIEW)
    if signs:
        with st.expander("Amend the note") if signed else st.container(border=True):
            _form(study, seen, review)
    elif not signed:
        st.caption("This test waits for a clinician's signature.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if signs and signed and st.button("Next test", type="primary", icon=":material/arrow_forward:"):
            following = reviews.next_test(study, after=seen.session_id)
            if following is None:
                go_to("worklist")
            else:
                open_test(following)
        show_report_download(study, session_id=seen.session_id)
        link_to("worklist", "Back to the worklist")
        link_to("session", "See the whole session")


def _form(study: Study, seen: RecoveryReview, review: Review) -> None:
    note_key, name_key = _keys(seen)
    st.session_state.setdefault(note_key, review.draft or (review.signature.note if review.signature else ""))
    st.session_state.setdefault(
        name_key, study.actor if study.account else st.session_state.get("signer", "")
    )
    # In a form, typing does not redraw the page; and a callback's arguments are those of the page as it was read.
    with st.form(f"sign_{seen.session_id}", border=False, enter_to_submit=False):
        st.text_area("Note", key=note_key, height=80, max_chars=reviews.MAX_NOTE_CHARACTERS)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input(
                "Signing as" if study.account else "Your name",
                key=name_key,
                max_chars=reviews.MAX_NAME_CHARACTERS,
                disabled=study.account is not None,
                width=320,
            )
            st.form_submit_button(
                "Sign", type="primary", on_click=_submit, args=(study, seen), kwargs={"sign": True}
            )
            st.form_submit_button("Save draft", on_click=_submit, args=(study, seen), kwargs={"sign": False})


def _keys(seen: RecoveryReview) -> tuple[str, str]:
    return f"review_note_{seen.session_id}", f"review_name_{seen.session_id}"


def _submit(study: Study, seen: RecoveryReview, *, sign: bool) -> None:
    note, name = (st.session_state[key] for key in _keys(seen))
    st.session_state["signer"] = name
    try:
        if sign:
            reviews.sign_review(study, seen, note=note, name=name)
        else:
            reviews.save_draft(study, seen.session_id, note)
            st.session_state["confirmation"] = "Draft saved." if note.strip() else "Draft cleared."
    except ExertlabError as error:
        st.session_state["signing_problem"] = str(error)
