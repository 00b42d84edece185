"""Reports of a session, a participant and the study: one HTML file each, with codes and no participant's name."""

import re

from engine.errors import InputError
from engine.reports.document import Report, render_report
from engine.reports.participant import participant_report
from engine.reports.session import session_report
from engine.reports.study import study_report
from engine.study.access import Permission, needs
from engine.study.handle import Study


@needs(Permission.READ_CODED)
def build_report(study: Study, *, session_id: int | None = None, code: str | None = None) -> str:
    """Of a session, a participant or, with neither, the study."""
    return render_report(study, _compose(study, session_id, code))


@needs(Permission.READ_CODED)
def report_file_name(study: Study, *, session_id: int | None = None, code: str | None = None) -> str:
    subject = code or "study"
    if session_id is not None and (session := study.database.row("sessions", session_id=session_id)):
        subject = f"{session['participant']}-visit-{session['visit']}"
    safe_subject = re.sub(r"[^\w-]", "_", subject)
    return f"report-{safe_subject}.html"


def _compose(study: Study, session_id: int | None, code: str | None) -> Report:
    if session_id is not None and code is not None:
        raise InputError("A report is of a session or of a participant. Name only one of them.")
    if session_id is not None:
        return session_report(study, session_id)
    return study_report(study) if code is None else participant_report(study, code)
