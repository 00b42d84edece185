"""Is the study as it was written, and can it still be changed?"""

import streamlit as st

from dashboard.context import current_study
from dashboard.navigation import link_to
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from dashboard.widgets.progress import progress_bar
from engine.study.administration.audit_trail import TrailSearch, search_trail
from engine.study.administration.lock import LOCK_ACTION, LONGEST_REASON, is_locked, lock_study, unlock_study
from engine.study.administration.verification import Verification, describe_checked, verify_study
from engine.study.handle import Study

_HASH = (
    "A fingerprint of the whole audit trail, shown after each verification. "
    "If the trail was rewritten since you noted it, it will not be found."
)


def render() -> None:
    st.title("Verify and lock")
    study = current_study()
    _verify(study)
    st.divider()
    _lock(study)


def _verify(study: Study) -> None:
    st.markdown("#### Is the study as it was written?")
    st.markdown(
        "Verifying checks that no beat, signal, imported file or audit entry was changed outside Exertlab, "
        "and that every record belongs to someone. It changes nothing, and a recording can go on."
    )
    with st.form("verify", border=False):
        expect = st.text_input("A hash you noted earlier (optional)", max_chars=200, help=_HASH)
        asked = st.form_submit_button("Verify the study", type="primary", icon=":material/verified_user:")
    if asked:
        with plain_errors():
            with progress_bar("Checks done") as progress:
                found = verify_study(study, expect=expect.strip() or None, progress=progress)
            _show_result(found)


def _show_result(found: Verification) -> None:
    if found.problems:
        st.error(
            "The study failed verification. Keep its file as it is, and restore a backup that passes.",
            icon=":material/error:",
        )
        st.markdown("\n".join(f"- {plain(problem)}" for problem in found.problems))
        link_to("backups", "Go to Backups")
        return
    st.success(f"The study is sound. {describe_checked(found)}", icon=":material/check_circle:")
    if found.head_entry:
        st.markdown(
            "Keep this line somewhere else, such as on paper. Whoever can write to the study file could "
            "rebuild the whole trail, but not so that it still holds this hash."
        )
        st.code(f"entry {found.head_entry}, hash {found.head_hash}", language=None, wrap_lines=True)


def _lock(study: Study) -> None:
    locked = is_locked(study)
    st.markdown("#### The study is locked." if locked else "#### The study is open to changes.")
    for entry in search_trail(study, TrailSearch(action=LOCK_ACTION)).entries[:1] if locked else ():
        why = f": {entry.reason}" if entry.reason else "."
        st.markdown(plain(f"Locked by {entry.actor} on {entry.when:%Y-%m-%d at %H:%M}{why}"))
    st.markdown(
        "In a locked study nobody can enrol, record, import, correct or sign. "
        "Results can still be computed, read, exported and backed up."
    )
    with st.form(f"lock_{locked}", border=False):
        reason = st.text_input("Reason, for the audit trail (name no participant)", max_chars=LONGEST_REASON)
        label, icon = ("Unlock the study", "lock_open") if locked else ("Lock the study", "lock")
        if st.form_submit_button(label, icon=f":material/{icon}:"):
            with plain_errors():
                (unlock_study if locked else lock_study)(study, reason)
                confirm_and_refresh("The study is unlocked." if locked else "The study is locked.")
