"""exertlab erase: removing a person for good."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from engine.cli.options import StudyOption
from engine.errors import InputError

if TYPE_CHECKING:
    from engine.study.administration.erasure import Erasure


def erase(
    code: Annotated[str, typer.Argument(help="The participant's code.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the audit trail.")],
    yes: Annotated[bool, typer.Option("--yes", help="Erase without asking.")] = False,
    study_path: StudyOption = None,
) -> None:
    """Erase a person from the study and its automatic backups. This cannot be undone."""
    from engine.study.administration.erasure import erase_person, preview_erasure
    from engine.study.handle import Study

    with Study.open(study_path, create=False) as study:
        if not yes:
            preview = preview_erasure(study, code)
            _print(f"Erasing {preview.code} would remove:", preview)
            if not sys.stdin.isatty():
                raise InputError("Nothing was erased: there is no terminal to ask in. Add --yes to erase.")
            typed = typer.prompt(f"This cannot be undone. Type {preview.code} to erase")
            if typed.strip().casefold() != preview.code.casefold():
                raise InputError(f"Nothing was erased: that is not {preview.code}.")
        erasure = erase_person(study, code, reason=reason)
    _print(f"{erasure.code} is erased.{' Removed:' if erasure.counts else ''}", erasure)


def _print(heading: str, erasure: "Erasure") -> None:
    lines = [heading, *(f"  {label}: {count:,}" for label, count in erasure.counts.items())]
    lines += [*erasure.cautions, "Exertlab cannot reach these, so deal with them yourself:"]
    print("\n".join([*lines, *(f"  {place}" for place in erasure.out_of_reach)]), flush=True)
