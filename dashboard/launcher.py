"""Starts the server: for this computer alone, or for a team that signs in."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from dashboard.identity import TEAM_VARIABLE, restore_audit_name, use_audit_name
from dashboard.login_file import Login, is_loopback, read_login_file
from engine.errors import ExertlabError, InputError
from engine.logs import keep_identities_out_of_logs
from engine.private_files import make_new_files_private
from engine.study.administration.users import administrators
from engine.study.handle import Study

APP_FILE = Path(__file__).with_name("app.py")
STUDY_VARIABLE = "EXERTLAB_SERVED_STUDY"
_USUAL_PORT = 8501


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("study", type=Path)
    parser.add_argument("--port", type=int)
    parser.add_argument("--no-browser", action="store_true")
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--login", type=Path)
    parser.add_argument("--name")
    try:
        _serve(parser.parse_args())
    except ExertlabError as error:
        sys.exit(f"Error: {error}")


def _serve(arguments: argparse.Namespace) -> None:
    login = _choose_way_to_run(arguments)
    options = server_options(arguments.host, arguments.port, login, open_browser=not arguments.no_browser)
    # Held from the start, so that a busy or newer study is reported in the terminal.
    with Study.open(arguments.study) as study:
        os.environ[STUDY_VARIABLE] = str(study.path)
        if login:
            _prepare_for_team(study, login)
            print(
                f"Open {login.public_url} (listening on {arguments.host}, port {options['server.port']}).\n"
                f"The provider must allow the redirect address {login.redirect_url}",
                file=sys.stderr,
            )
        print(f"Study: {study.path}\nPress Ctrl+C to stop.", file=sys.stderr)
        _run_streamlit(options)


def _choose_way_to_run(arguments: argparse.Namespace) -> Login | None:
    os.environ[TEAM_VARIABLE] = "1" if arguments.login else ""
    if arguments.login:
        if arguments.name is not None:
            raise InputError(
                "--name is for working alone. With --login, the audit trail names who signed in."
            )
        return read_login_file(arguments.login)
    if not is_loopback(arguments.host):
        raise InputError(
            f"--host {arguments.host!r} would let other computers read the study without signing in. "
            "Add --login FILE, or leave --host out."
        )
    if arguments.name is None:
        restore_audit_name()
    else:
        use_audit_name(arguments.name)
    return None


def server_options(host: str, port: int | None, login: Login | None, *, open_browser: bool) -> dict[str, Any]:
    """Given to Streamlit as flags, which no config file or environment variable can override."""
    options: dict[str, Any] = {
        "server.address": host,
        "server.allowedHosts": ["127.0.0.1", "localhost", *([host] if is_loopback(host) else [])],
        "server.port": port,
        "server.headless": not open_browser,
        "server.showEmailPrompt": False,
        "server.enableCORS": True,
        "server.enableXsrfProtection": True,
        "server.enableAgentApi": False,
        "browser.gatherUsageStats": False,
    }
    if login is None:
        return options
    public = urlsplit(login.public_url)
    return options | {
        "server.allowedHosts": [*options["server.allowedHosts"], public.hostname],
        # For a proxy that puts its own Host header in place of the browser's.
        "server.corsAllowedOrigins": [login.public_url],
        # Never the next free one: the provider and the proxy know one port only.
        "server.port": port or (public.port if public.scheme == "http" else None) or _USUAL_PORT,
        "server.headless": True,
        "logger.hideWelcomeMessage": True,
    }


def _prepare_for_team(study: Study, login: Login) -> None:
    from streamlit.runtime.secrets import secrets_singleton

    from dashboard.file_guard import guard_files

    if not administrators(study):
        print(
            "This study has no administrator, so nobody can add users. Stop the server, and run:\n"
            f'  exertlab users set EMAIL --role administrator --study "{study.path}"',
            file=sys.stderr,
        )
    # Streamlit would import it during the first sign-in, while the warm-up imports in another thread.
    import_module("authlib.integrations.starlette_client")
    # With these in place, Streamlit reads no secrets.toml.
    secrets_singleton.merge_programmatic_secrets(login.streamlit_secrets())
    guard_files(study, https=login.public_url.startswith("https:"))


def _run_streamlit(options: dict[str, Any]) -> None:
    from streamlit import config, net_util
    from streamlit.web import bootstrap

    from dashboard.warm_up import start_warm_up

    # Streamlit would ask the internet for this computer's address when a foreign page connects.
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)
    # Its own config file alone is read, so the dashboard is the same from whatever folder it is run.
    config.get_config_files = lambda file_name: [str(_config_folder() / file_name)]
    make_new_files_private()
    keep_identities_out_of_logs()
    # An unexpected error's message can quote a name. Rich would print it past the logging module.
    options |= {"client.showErrorDetails": "type", "logger.enableRich": False}
    bootstrap.load_config_options(options)
    start_warm_up()
    bootstrap.run(str(APP_FILE), False, [], options)


def _config_folder() -> Path:
    """Beside the app in a wheel, and at the top of a checkout."""
    packaged = APP_FILE.parent / ".streamlit"
    return packaged if packaged.is_dir() else APP_FILE.parent.parent / ".streamlit"
