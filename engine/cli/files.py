"""Commands that look at one file, with no study."""

from typing import TYPE_CHECKING, Annotated

import typer

from engine.cli.hint_options import with_hint_options
from engine.cli.options import FileArgument, JsonOption, print_json, warn

if TYPE_CHECKING:
    from engine.formats.hints import Hints


@with_hint_options
def inspect(
    file: FileArgument,
    json: JsonOption = False,
    *,
    hints: "Hints",
) -> None:
    """Say what a file holds, as stored and before any correction."""
    from engine.formats.bundles import load_source
    from engine.study.importing.single_file import describe_file

    description = describe_file(load_source(file, hints=hints))
    if json:
        print_json(description)
        return
    warn(description.pop("warnings"))
    for name, value in description.items():
        if value not in (None, []):
            print(f"{name}: {', '.join(map(str, value)) if isinstance(value, list) else value}")


@with_hint_options
def analyze(
    file: FileArgument,
    json: JsonOption = False,
    method: Annotated[str, typer.Option(help="The artifact filter.")] = "restoring",
    *,
    hints: "Hints",
) -> None:
    """Give the artifacts, HRV and α1 track of one recording of beats or ECG."""
    from engine.formats.bundles import load_source
    from engine.study.importing.single_file import analyse_file, analysis_in_words
    from engine.study.settings import AnalysisSettings

    settings = AnalysisSettings.from_values({"correction": {"method": method}})
    analysis = analyse_file(load_source(file, hints=hints), settings)
    warn(analysis["warnings"])
    if json:
        print_json(analysis)
    else:
        print(analysis_in_words(analysis))
