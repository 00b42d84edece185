"""Pages drawn in this process, with Streamlit's AppTest."""

from streamlit.testing.v1 import AppTest

from dashboard.launcher import STUDY_VARIABLE


def use_study(study, monkeypatch):
    """Every page and widget gets this handle, with its roles."""
    monkeypatch.setenv(STUDY_VARIABLE, str(study.path))
    monkeypatch.setattr("dashboard.context._as_this_user", lambda _: study)


def open_page(path, study, monkeypatch):
    """Without the app's own catch, so that a refusal shows as an exception."""
    use_study(study, monkeypatch)
    script = f"from dashboard.navigation import VIEWS, chosen_page; chosen_page(); VIEWS[{path!r}].render()"
    return AppTest.from_string(script, default_timeout=120).run()
