"""Every threshold method. A new one is a module beside this one with a ``METHOD``, and a line in ``_MODULES``."""

from importlib import import_module
from typing import Any

from pydantic import Field, create_model

from engine.physiology.thresholds.kinds import FittedMethod, SessionMethod
from engine.physiology.thresholds.settings import ThresholdSettings
from engine.validated import Validated

BASELINE = "peak-fraction"
PREFERRED = "combined"

# In the order in which tables and pages list them.
_MODULES = (
    "combined",
    "peak_fraction",
    "alpha1_line",
    "alpha1_corrected",
    "alpha1_rogers",
    "alpha1_personalised",
    "ddfa_threshold",
)

METHODS: dict[str, SessionMethod | FittedMethod] = {
    method.name: method for method in (import_module(f"{__package__}.{name}").METHOD for name in _MODULES)
}
METHOD_LABELS = {name: method.label for name, method in METHODS.items()}
SESSION_METHODS = {name: method for name, method in METHODS.items() if isinstance(method, SessionMethod)}
FITTED_METHODS = {name: method for name, method in METHODS.items() if isinstance(method, FittedMethod)}


def _own_sections() -> type[Validated]:
    sections: dict[str, Any] = {
        name.replace("-", "_"): (model, Field(default_factory=model, title=f"{method.label} method"))
        for name, method in METHODS.items()
        if (model := method.own_settings)
    }
    return create_model("OwnSections", __base__=Validated, **sections)


class AllThresholdSettings(_own_sections(), ThresholdSettings):  # type: ignore[misc]
    """The shared constants, then a section for each method that has its own."""
