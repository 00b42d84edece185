"""No server starts here: the call that would bind is replaced."""

import asyncio
import os
import sys

import pytest
import tomli_w
from starlette.responses import Response

from dashboard import launcher
from dashboard.file_guard import Guard
from dashboard.identity import NAME_VARIABLE, TEAM_VARIABLE, audit_name, remember_audit_name
from dashboard.login_file import read_login_file
from engine.errors import InputError

LOGIN = {
    "public_url": "https://Lab.example.org:443/",
    "metadata_url": "https://id.example.org/.well-known/openid-configuration",
    "client_id": "exertlab",
    "client_secret": "hush-hush",
}


@pytest.fixture
def launch(monkeypatch, tmp_path, study_path):
    monkeypatch.setenv("EXERTLAB_HOME", str(tmp_path))
    for variable in (NAME_VARIABLE, TEAM_VARIABLE, launcher.STUDY_VARIABLE):
        monkeypatch.setenv(variable, "")
    started = []
    monkeypatch.setattr(launcher, "_run_streamlit", started.append)
    monkeypatch.setattr("dashboard.file_guard.guard_files", lambda *_, **__: None)
    monkeypatch.setattr("streamlit.runtime.secrets.Secrets.merge_programmatic_secrets", lambda *_: None)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["dashboard", str(study_path), *words])
        launcher.main()
        return started.pop()

    return run


def login_file(folder, **changes):
    path = folder / "login.toml"
    path.write_text(
        tomli_w.dumps({key: value for key, value in (LOGIN | changes).items() if value is not None})
    )
    return path


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "127.0.0.1.example.org", "unix://x"])
def test_serving_beyond_loopback_without_login_is_refused(launch, study_path, host):
    with pytest.raises(SystemExit, match="without signing in"):
        launch(f"--host={host}")
    assert not study_path.exists()


def test_alone_needs_no_set_up_and_remembers_the_name(launch):
    assert launch()["server.address"] == "127.0.0.1"
    assert audit_name() is None
    remember_audit_name(" Zoë ")
    launch("--name", "A guest")
    assert audit_name() == "A guest"
    launch()
    assert audit_name() == "Zoë"
    with pytest.raises(SystemExit, match="1 to 80 characters"):
        launch("--name", " ")


def test_a_team_is_served_under_its_public_address_and_told_of_a_missing_administrator(
    launch, tmp_path, capsys
):
    options = launch("--login", str(login_file(tmp_path)))
    assert set(options["server.allowedHosts"]) == {"lab.example.org", "127.0.0.1", "localhost"}
    assert options["server.corsAllowedOrigins"] == ["https://lab.example.org"]
    said = capsys.readouterr().err
    assert "https://lab.example.org/oauth2callback" in said
    assert "exertlab users set EMAIL --role administrator" in said


def test_the_cookie_secret_is_made_once_and_kept_private(tmp_path):
    path = login_file(tmp_path)
    first = read_login_file(path)
    assert len(first.cookie_secret) == 64
    assert read_login_file(path) == first
    if os.name != "nt":
        assert [file.stat().st_mode & 0o077 for file in tmp_path.glob("login.toml*")] == [0, 0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"client_id": None}, "lacks client_id"),
        ({"client_secrt": "hush-hush"}, "'client_secrt' is not a setting"),
        ({"client_id": 7}, "client_id must be text"),
        ({"cookie_secret": "hush-hush"}, "at least 32"),
        ({"public_url": "http://lab.example.org"}, "unencrypted"),
        ({"metadata_url": "http://id.example.org/x"}, "unencrypted"),
        ({"public_url": "https://lab.example.org/study"}, "nothing after the host"),
        ({"public_url": "lab.example.org"}, "must be a web address"),
        ({"public_url": "https://lab:port"}, "must be a web address"),
        ({"client_id": "x" * 20_000}, "too large"),
    ],
)
def test_a_bad_login_file_is_explained_without_quoting_a_secret(tmp_path, changes, message):
    with pytest.raises(InputError, match=message) as refusal:
        read_login_file(login_file(tmp_path, **changes))
    assert "login.toml" in str(refusal.value)
    assert "hush-hush" not in str(refusal.value)


def test_a_missing_or_garbled_login_file_is_named(tmp_path):
    path = tmp_path / "login.toml"
    with pytest.raises(InputError, match="cannot be read"):
        read_login_file(path)
    path.write_bytes(b"client_id = \xff")
    with pytest.raises(InputError, match="is not TOML"):
        read_login_file(path)


def test_cookies_are_marked_secure_behind_tls():
    response, sent = Response(), []
    response.set_cookie("user", "1")

    async def send(message):
        sent.append(message)

    asyncio.run(Guard(response, rights=None, https=True)({"type": "http", "path": "/"}, None, send))
    assert dict(sent[0]["headers"])[b"set-cookie"].endswith(b"; Secure")
