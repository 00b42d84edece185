"""Starts the server, on this computer only and with nothing sent elsewhere."""

import argparse
import os
import sys
from pathlib import Path

from engine.errors import ExertlabError
from engine.logs import keep_identities_out_of_logs
from engine.private_files import make_new_files_private
from engine.study.handle import Study

APP_FILE = Path(__file__).with_name("app.py")
STUDY_VARIABLE = "EXERTLAB_SERVED_STUDY"


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("study", type=Path)
    parser.add_argument("--port", type=int)
    parser.add_argument("--no-browser", action="store_true")
    arguments = parser.parse_args()
    try:
        # Held from the start, so that a busy or newer study is reported in the terminal.
        with Study.open(arguments.study) as study:
            os.environ[STUDY_VARIABLE] = str(study.path)
            print(f"Study: {study.path}\nPress Ctrl+C to stop.", file=sys.stderr)
            _run_streamlit(port=arguments.port, open_browser=not arguments.no_browser)
    except ExertlabError as error:
        sys.exit(f"Error: {error}")


def _run_streamlit(*, port: int | None, open_browser: bool) -> None:
    from streamlit import config, net_util
    from streamlit.web import bootstrap

    # Streamlit would ask the internet for this computer's address when a foreign page connects.
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)
    # Its own config file alone is read, so the dashboard is the same from whatever folder it is run.
    config.get_config_files = lambda file_name: [str(_config_folder() / file_name)]
    # Given as flags, which no config file or environment variable can override.
    options = {
        "server.address": "127.0.0.1",
        "server.allowedHosts": ["127.0.0.1", "localhost"],
        "server.port": port,
        "server.headless": not open_browser,
        "server.showEmailPrompt": False,
        "browser.gatherUsageStats": False,
    }
    make_new_files_private()
    keep_identities_out_of_logs()
    # An unexpected error's message can quote a name. Rich would print it past the logging module.
    options |= {"client.showErrorDetails": "type", "logger.enableRich": False}
    bootstrap.load_config_options(options)
    bootstrap.run(str(APP_FILE), False, [], options)


def _config_folder() -> Path:
    """Beside the app in a wheel, and at the top of a checkout."""
    packaged = APP_FILE.parent / ".streamlit"
    return packaged if packaged.is_dir() else APP_FILE.parent.parent / ".streamlit"
