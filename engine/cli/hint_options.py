"""The options that say what a file does not say itself, for every command that reads recordings."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from engine.formats.hints import Hints

RateOption = Annotated[
    float | None, typer.Option("--rate", metavar="HZ", help="The sampling rate, if the file does not say.")
]
_UNIT_SPELLINGS = {"mv": "mV", "uv": "µV", "μv": "µV", "v": "V"}


def with_hint_options(command: Callable[..., None]) -> Callable[..., None]:
    """Typer has no groups of options, so this puts those of ``_hints`` in place of the command's ``hints``."""
    signature, options = inspect.signature(command), inspect.signature(_hints).parameters

    @wraps(command)
    def run(**values: Any) -> None:
        hints = _hints(**{name: values.pop(name) for name in options})
        command(**values, hints=hints)

    own = [parameter for name, parameter in signature.parameters.items() if name != "hints"]
    vars(run)["__signature__"] = signature.replace(parameters=[*own, *options.values()])
    run.__annotations__ = {each.name: each.annotation for each in (*own, *options.values())}
    return run


def _hints(
    rate: RateOption = None,
    kind: Annotated[
        str | None,
        typer.Option("--kind", metavar="KIND", help="rr, ppi, ecg or emg, if the file does not say."),
    ] = None,
    column: Annotated[
        list[int] | None,
        typer.Option(
            "--column",
            "--columns",
            metavar="N",
            help="The column of values, from 1. Repeat it for several leads.",
        ),
    ] = None,
    unit: Annotated[
        str | None, typer.Option("--unit", metavar="UNIT", help="Of the values: ms, s, mV, uV, V or counts.")
    ] = None,
    time_column: Annotated[
        int | None, typer.Option("--time-column", metavar="N", help="The column of times, from 1.")
    ] = None,
) -> "Hints":
    from engine.formats.hints import Hints

    values = {
        "rate_hz": rate,
        "kind": kind and kind.casefold(),
        "columns": tuple(column or ()),
        "unit": unit and _UNIT_SPELLINGS.get(unit.casefold(), unit.casefold()),
        "time_column": time_column,
    }
    return Hints.from_values(values, source="The options")
