"""Backups: is the study safe from a lost disk, and how to go back to an earlier copy."""

from datetime import datetime

import streamlit as st

from dashboard.context import current_study, visiting_demo
from dashboard.widgets.download import offer_download
from dashboard.widgets.messages import confirm_and_refresh, plain, plain_errors
from engine.study.administration.backup_status import BackupStatus, backup_status
from engine.study.administration.backups import (
    AUTOMATIC_BACKUPS_KEPT,
    back_up_to_folder,
    backup_content,
    backup_name,
)
from engine.study.administration.restoring import restore_open_study, restore_upload
from engine.study.handle import Study

_LISTED, _UPLOADED = "A copy in the list", "A backup file of mine"


def render() -> None:
    st.title("Backups")
    if visiting_demo():
        st.info("The demo needs no backups, since it can be built again. Leave it to back up your own study.")
        return
    study = current_study()
    status = backup_status(study)
    if outcome := st.session_state.pop("restore_outcome", None):
        st.success(plain(outcome), icon=":material/check_circle:")
    _show_answer(status)
    _offer_backup(study)
    _show_copies(status)
    with st.expander("Restore: go back to a backup", icon=":material/settings_backup_restore:"):
        _offer_restore(study, status)


def _show_answer(status: BackupStatus) -> None:
    if status.failure:
        st.error(f"The last automatic backup failed. {plain(status.failure)}", icon=":material/error:")
    if status.last_at is None:
        st.warning(
            "No backup has been made since this study was started or restored. Make one below.",
            icon=":material/warning:",
        )
    last, by_hand, since = st.columns(3)
    last.metric("Last backup", _when(status.last_at), help="The newest one, automatic or made by hand.")
    by_hand.metric(
        "Last made by hand",
        _when(status.last_by_hand_at),
        help="Automatic backups are on the study's own disk. Only one kept elsewhere survives the loss of that disk.",
    )
    since.metric(
        "Sessions added since", status.sessions_since, help="Recorded or imported after the last backup."
    )
    if status.last_by_hand_to:
        st.caption(f"The last one made by hand went to {plain(status.last_by_hand_to)}")


def _offer_backup(study: Study) -> None:
    st.subheader("Back up now")
    st.caption(
        "Safe while a test is being recorded. A backup holds names and health data and is not encrypted: "
        "keep it on an encrypted drive."
    )
    with st.form("backup", border=False):
        folder = st.text_input(
            "Folder on the computer that runs Exertlab",
            max_chars=1000,
            help="The full path, best of another drive. The file is named by the date and time.",
        )
        if st.form_submit_button("Back up to this folder", type="primary"):
            with plain_errors(), st.spinner("Backing up"):
                confirm_and_refresh(f"Backed up to {back_up_to_folder(study, folder)}")
    offer_download(
        "Download a backup", lambda: backup_content(study), backup_name(study), "application/octet-stream"
    )


def _show_copies(status: BackupStatus) -> None:
    st.subheader("Copies kept beside the study")
    st.caption(
        f"A backup is made after each recorded test, and the newest {AUTOMATIC_BACKUPS_KEPT} are kept "
        f"in {plain(status.folder)}"
    )
    if not status.copies:
        st.write("None yet.")
        return
    columns = {
        "made_at": st.column_config.Column("Made"),
        "why": st.column_config.Column("What it is"),
        "size_mb": st.column_config.NumberColumn("Size (MB)", format="%.1f"),
        "file": st.column_config.Column("File"),
    }
    st.dataframe(status.copies_table(), column_config=columns, hide_index=True)


def _offer_restore(study: Study, status: BackupStatus) -> None:
    st.write(
        "The backup is checked, and then replaces the study **for everyone**. What was entered since is then "
        "only in a copy, which joins the list above. The users stay as they are, and erased people stay erased."
    )
    listed = upload = None
    if status.copies and st.radio("Restore from", [_LISTED, _UPLOADED], horizontal=True) == _LISTED:
        labels = {copy.path: f"{copy.made_at:%Y-%m-%d %H:%M:%S} · {copy.why}" for copy in status.copies}
        listed = st.selectbox("Copy", list(labels), index=None, format_func=labels.__getitem__)
    else:
        upload = st.file_uploader("Backup file")
    # Each choice, and each restore, needs its own confirmation.
    choice = f"{upload.file_id if upload else listed}_{st.session_state.get('restores', 0)}"
    sure = st.checkbox(
        "Replace the study with this backup", key=f"sure_{choice}", disabled=not (listed or upload)
    )
    if not st.button("Restore", disabled=not sure):
        return
    with plain_errors(), st.spinner("Checking and restoring"):
        if upload:
            restored = restore_upload(study, upload.getvalue(), name=upload.name)
        elif listed:
            restored = restore_open_study(study, listed)
        else:
            return
        st.session_state["restores"] = st.session_state.get("restores", 0) + 1
        summary = f"Restored: participants {restored.participants}, sessions {restored.sessions}."
        st.session_state["restore_outcome"] = "\n".join([summary, *restored.notes])
        st.rerun()


def _when(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M}" if moment else "Never"
