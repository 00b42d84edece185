"""The button that gives a report."""

from dashboard.widgets.download import offer_download
from engine.reports import build_report, report_file_name
from engine.study.handle import Study


def show_report_download(study: Study, *, session_id: int | None = None, code: str | None = None) -> None:
    """Of a session, a participant or, with neither, the study. It is built only when pressed."""
    offer_download(
        "Download report",
        lambda: build_report(study, session_id=session_id, code=code),
        report_file_name(study, session_id=session_id, code=code),
        "text/html",
        key=f"report_{session_id}_{code}",
        help="One file that opens in any browser, with no network, and prints on A4.",
    )
