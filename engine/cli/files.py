"""Commands that look at one file, with no study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.cli.options import JsonOption, print_json, tell

if TYPE_CHECKING:
    from engine.formats.hints import Hints

FileArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A recording. For WFDB, the .hea file.")]
RateOption = Annotated[
    float | None, typer.Option("--rate", metavar="HZ", help="The sampling rate, if the file does not say.")
]
KindOption = Annotated[
    str | None, typer.Option("--kind", metavar="KIND", help="rr, ppi, ecg or emg, if the file does not say.")
]
ColumnOption = Annotated[
    list[int] | None,
    typer.Option(
        "--column",
        "--columns",
        metavar="N",
        help="The column of values, from 1. Repeat it for several leads.",
    ),
]
UnitOption = Annotated[
    str | None, typer.Option("--unit", metavar="UNIT", help="Of the values: ms, s, mV, uV, V or counts.")
]
TimeColumnOption = Annotated[
    int | None, typer.Option("--time-column", metavar="N", help="The column of times, from 1.")
]


def hints_from(
    rate: float | None, kind: str | None, columns: list[int] | None, unit: str | None, time_column: int | None
) -> "Hints":
    from engine.formats.hints import Hints

    spellings = {"mv": "mV", "uv": "µV", "μv": "µV", "v": "V"}
    values = {
        "rate_hz": rate,
        "kind": kind and kind.casefold(),
        "columns": tuple(columns or ()),
        "unit": unit and spellings.get(unit.casefold(), unit.casefold()),
        "time_column": time_column,
    }
    return Hints.from_values(values)


def inspect(
    file: FileArgument,
    json: JsonOption = False,
    rate: RateOption = None,
    kind: KindOption = None,
    column: ColumnOption = None,
    unit: UnitOption = None,
    time_column: TimeColumnOption = None,
) -> None:
    """Say what a file holds, as stored and before any correction."""
    from engine.formats.bundles import load_source
    from engine.study.importing.single_file import describe_file

    description = describe_file(load_source(file, hints=hints_from(rate, kind, column, unit, time_column)))
    if json:
        print_json(description)
        return
    for warning in description.pop("warnings"):
        tell(f"Warning: {warning}")
    for name, value in description.items():
        if value not in (None, []):
            print(f"{name}: {', '.join(map(str, value)) if isinstance(value, list) else value}")


def analyze(
    file: FileArgument,
    json: JsonOption = False,
    method: Annotated[str, typer.Option(help="The artifact filter.")] = "restoring",
    rate: RateOption = None,
    kind: KindOption = None,
    column: ColumnOption = None,
    unit: UnitOption = None,
    time_column: TimeColumnOption = None,
) -> None:
    """Give the artifacts, HRV and α1 track of one recording of beats or ECG."""
    from engine.formats.bundles import load_source
    from engine.study.importing.single_file import analyse_file, analysis_in_words
    from engine.study.settings import AnalysisSettings

    settings = AnalysisSettings.from_values({"correction": {"method": method}})
    analysis = analyse_file(
        load_source(file, hints=hints_from(rate, kind, column, unit, time_column)), settings
    )
    for warning in analysis["warnings"]:
        tell(f"Warning: {warning}")
    if json:
        print_json(analysis)
    else:
        print(analysis_in_words(analysis))
