"""What is computed and stored for each session. Each module here is one step, and is named after its table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

import pandas as pd

from engine.study.recordings.session_data import SessionData


@dataclass(frozen=True)
class Step:
    """A module's ``STEP``. ``settings`` names every section of AnalysisSettings that ``compute`` reads."""

    settings: tuple[str, ...]
    columns: Mapping[str, type]
    compute: Callable[[SessionData], pd.DataFrame]


@cache
def all_steps() -> dict[str, Step]:
    return {module.name: import_module(f"{__name__}.{module.name}").STEP for module in iter_modules(__path__)}
