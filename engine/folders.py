"""Where a study is: at the path that a user gave, or by default in their data folder, never the install."""

import os
from pathlib import Path

from platformdirs import user_data_path


def full_path(path: Path) -> Path:
    """With ~ as the home folder. ``Path.expanduser`` would fail on a name such as ~draft.duckdb."""
    return Path(os.path.expanduser(path)).resolve()  # noqa: PTH111


def data_folder() -> Path:
    return Path(os.environ.get("EXERTLAB_HOME") or user_data_path("exertlab", appauthor=False))


def default_study_path() -> Path:
    return data_folder() / "study.duckdb"


def demo_study_path() -> Path:
    return data_folder() / "demo.duckdb"
