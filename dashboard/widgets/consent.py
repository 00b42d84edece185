"""A participant's consent: what is on record, and taking, renewing, withdrawing and printing it."""

from datetime import date

import streamlit as st

from dashboard.widgets.consent_text import edit_consent_text, show_text
from dashboard.widgets.download import offer_download
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from engine.errors import InputError
from engine.study.enrolment.consent import (
    ADULT_AGE_YEARS,
    LONGEST_NAME,
    LONGEST_REASON,
    QUESTIONS,
    Consent,
    ConsentForm,
    consent_history,
    current_consent,
    is_minor,
    printable_consent,
    record_consent,
    withdraw_consent,
)
from engine.study.enrolment.consent_text import current_text
from engine.study.handle import Study

_ON_SCREEN, _ON_PAPER = "On this screen", "On the site's paper form"


def show_consent_summary(study: Study, code: str) -> None:
    consent, text = current_consent(study, code), current_text(study)
    if consent is None:
        st.info("No consent is on record.", icon=":material/info:")
        return
    if consent.in_force:
        st.success(_headline(consent), icon=":material/check_circle:")
    else:
        st.warning(_headline(consent), icon=":material/block:")
    st.markdown(_details(consent))
    if consent.in_force and text and consent.text_version not in (None, text.version):
        st.caption(f"The text is now version {text.version}. Renew consent if the change calls for it.")


def show_consent(study: Study, code: str) -> None:
    history = consent_history(study, code)
    # A new key for each record, so that no answer is carried over to another person or to a renewal.
    key = f"consent_{code}_{len(history)}"
    if not history:
        _take(study, code, key)
        return
    show_consent_summary(study, code)
    offer_download(
        "Printable copy",
        lambda: printable_consent(study, code),
        f"consent-{code}.html",
        "text/html",
        key=f"{key}_print",
        icon=":material/print:",
        help="Open the file and print it. It holds the participant's name.",
    )
    with st.expander("Renew consent" if history[-1].in_force else "Take consent again", key=f"{key}_renew"):
        _take(study, code, key)
    if history[-1].in_force:
        with st.expander("Withdraw consent"):
            _withdraw(study, code, key)
    if history[:-1]:
        with st.expander("Earlier records"):
            for consent in reversed(history[:-1]):
                st.markdown(f"{_headline(consent)}  \n{_details(consent)}")


def _headline(consent: Consent) -> str:
    if consent.withdrawn_on:
        return f"**Consent withdrawn** on {consent.withdrawn_on}. Reason: {plain(consent.withdrawal_reason)}"
    when = f" on {consent.taken_on}" if consent.taken_on else ""
    return f"**{'Consent given' if consent.take_part else 'Declined to take part'}**{when}."


def _details(consent: Consent) -> str:
    people = {"Taken by": consent.taken_by, "Parent or guardian": consent.guardian}
    lines = [
        consent.origin,
        *(f"{role}: {plain(name)}" for role, name in people.items() if name),
        *(f"{question} **{answer}**" for question, answer in consent.answers.items()),
    ]
    return "  \n".join(lines)


def _take(study: Study, code: str, key: str) -> None:
    text = current_text(study)
    way = st.radio("How is consent taken?", [_ON_SCREEN, _ON_PAPER], horizontal=True, key=f"{key}_way")
    if way == _ON_PAPER:
        st.caption("Copy the answers from the signed form, and keep the form.")
        _ask_answers(study, code, key, text_version=None)
    elif text:
        st.caption(f"Consent text, version {text.version}")
        show_text(text)
        _ask_answers(study, code, key, text_version=text.version)
    else:
        st.info(
            "This study has no consent text yet. Paste the one that your ethics committee approved, "
            f"or choose **{_ON_PAPER}**.",
            icon=":material/info:",
        )
        edit_consent_text(study)


def _ask_answers(study: Study, code: str, key: str, *, text_version: int | None) -> None:
    key, today = f"{key}_{text_version}", date.today()
    with st.form(key, border=False, enter_to_submit=False), plain_errors():
        answers = {name: _yes_or_no(question, f"{key}_{name}") for name, question in QUESTIONS.items()}
        minor = is_minor(study, code, today)
        if minor is None:
            minor = _yes_or_no(f"Is the participant under {ADULT_AGE_YEARS}?", f"{key}_minor")
        left, middle, right = st.columns([3, 3, 4], vertical_alignment="bottom")
        details = {
            "taken_by": left.text_input(
                "Consent taken by",
                study.actor if study.account else "",
                max_chars=LONGEST_NAME,
                key=f"{key}_by",
                disabled=study.account is not None,
            ),
            "taken_on": middle.date_input("Date", max_value=today, format="YYYY-MM-DD", key=f"{key}_on"),
            "guardian": right.text_input(
                f"Parent or guardian, if under {ADULT_AGE_YEARS}",
                max_chars=LONGEST_NAME,
                key=f"{key}_guardian",
                help="The name of the adult who consents for a minor.",
            ),
        }
        if st.form_submit_button("Record consent", type="primary"):
            if missing := [QUESTIONS[name] for name, answer in answers.items() if answer is None]:
                raise InputError("\n".join(["Answer Yes or No to:", *missing]))
            values = {**answers, **details, "minor": minor, "text_version": text_version}
            record_consent(study, code, ConsentForm.from_values(values))
            confirm_and_refresh(f"The consent form of {code} is recorded.")


def _yes_or_no(question: str, key: str) -> bool | None:
    answer = st.radio(question, ["Yes", "No"], index=None, horizontal=True, key=key)
    return None if answer is None else answer == "Yes"


def _withdraw(study: Study, code: str, key: str) -> None:
    with st.form(f"{key}_withdraw", border=False, enter_to_submit=False), plain_errors():
        st.markdown("No further test can be recorded. What was collected stays in the study.")
        left, right = st.columns([2, 1])
        tip = 'Nobody has to give a reason: "None given" will do.'
        reason = left.text_input(
            "Reason for withdrawal", max_chars=LONGEST_REASON, help=tip, key=f"{key}_why"
        )
        day = right.date_input("Withdrawn on", max_value=date.today(), format="YYYY-MM-DD", key=f"{key}_left")
        if st.form_submit_button("Record the withdrawal"):
            withdraw_consent(study, code, reason, withdrawn_on=day)
            confirm_and_refresh(f"{code} has withdrawn.")
