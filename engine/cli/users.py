"""Commands for who may sign in to a study that is served to a team."""

import sys
from typing import Annotated

import typer

from engine.cli.options import StudyOption, tell

app = typer.Typer(help="List, add and remove those who may sign in.", no_args_is_help=True)
EmailArgument = Annotated[str, typer.Argument(help="The address that the sign-in provider knows them by.")]


@app.command("list")
def list_all(study: StudyOption = None) -> None:
    """Print the users and their roles as CSV."""
    import pandas as pd

    from engine.spreadsheet import to_csv
    from engine.study.administration.users import list_users
    from engine.study.handle import Study

    with Study.open(study, create=False) as opened:
        rows = [(user.email, user.name, " ".join(user.roles)) for user in list_users(opened)]
    sys.stdout.write(to_csv(pd.DataFrame(rows, columns=["email", "name", "roles"])))


@app.command("set")
def set_one(
    email: EmailArgument,
    role: Annotated[
        list[str],
        typer.Option(help="coordinator, clinician, researcher or administrator. Repeat it for several."),
    ],
    name: Annotated[str | None, typer.Option(help="Shown beside the address on the Users page.")] = None,
    study: StudyOption = None,
) -> None:
    """Add a user, or replace their roles."""
    from engine.study.administration.users import set_roles
    from engine.study.handle import Study

    with Study.open(study, create=False) as opened:
        user = set_roles(opened, email, role, name=name)
    tell(f"{user.email} is now: {', '.join(user.roles)}.")


@app.command()
def remove(email: EmailArgument, study: StudyOption = None) -> None:
    """Take away all of a user's access. What they did stays in the audit trail."""
    from engine.study.administration.users import remove_user
    from engine.study.handle import Study

    with Study.open(study, create=False) as opened:
        remove_user(opened, email)
    tell(f"{email} is no longer a user.")
