"""An open study, and who is using it."""

import copy
import getpass
from contextlib import AbstractContextManager, suppress
from os import PathLike
from pathlib import Path
from typing import Self

import pandas as pd

from engine.errors import NotAllowedError, StudyError
from engine.folders import default_study_path
from engine.store.change import Change, begin_change
from engine.store.coded import CodedDatabase
from engine.store.database import Database
from engine.store.erasure import unfinished_marker
from engine.study.account import Account
from engine.study.roles import Permission, Role


class Study:
    """Use it in a ``with`` block, or call ``close``: one process at a time can hold a study.

    ``open``, ``close``, ``path`` and ``results`` are public. The rest serves the engine's own operations.
    """

    def __init__(self, database: Database, actor: str, account: Account | None = None) -> None:
        self.whole_database = database
        self.actor = actor
        self.account = account
        self._holds_file = False
        self._fixed_roles: frozenset[Role] | None = None
        self._administering = True

    @classmethod
    def open(
        cls, path: str | PathLike[str] | None = None, *, actor: str | None = None, create: bool = True
    ) -> Self:
        """``actor`` is the name for the audit trail, by default the computer's user name."""
        database = Database.open(default_study_path() if path is None else Path(path), create=create)
        study = cls(database, actor or login_name())
        study._holds_file = True
        # With no other user of the file, a session that says it is being recorded has lost its recorder.
        if database.has_one_user and (crashed := database.rows("sessions", status="recording")):
            from engine.study.live.sink import mark_interrupted

            # On a full disk the study must still open, so that it can be read.
            with suppress(StudyError):
                for session in crashed:
                    mark_interrupted(study, session["session_id"])
        if database.has_one_user and unfinished_marker(study.path).exists():
            from engine.study.administration.erasure import finish_erasure

            # The mark stays if this fails, so the next opening tries again.
            with suppress(StudyError, OSError):
                finish_erasure(study)
        return study

    def close(self) -> None:
        if self._holds_file:
            self._holds_file = False
            self.whole_database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def database(self) -> Database:
        """What this user may read. Nothing read from ``whole_database`` may be handed to them."""
        if self.may(Permission.READ_IDENTITIES) or (self._administering and self.may(Permission.ADMINISTER)):
            return self.whole_database
        return CodedDatabase(self.whole_database, reader=self.actor)

    @property
    def path(self) -> Path:
        return self.whole_database.path

    def results(self, table: str) -> pd.DataFrame:
        """A table as ``exertlab results`` prints it, after analysing whatever is stale."""
        from engine.study.tables import named_table

        return named_table(self, table)

    def used_by(self, account: Account) -> Self:
        """The same open study, with only this account's roles. It needs no closing."""
        return type(self)(self.whole_database, account.email, account)

    def held_open(self) -> Self:
        """A handle for work that outlives a page, to be closed when it ends.

        It keeps the roles of this moment, so that no change to the users can cut a recording short.
        """
        held = copy.copy(self)
        held.whole_database = Database.open(self.path, create=False)
        held._holds_file, held._fixed_roles = True, self.roles
        return held

    @property
    def roles(self) -> frozenset[Role]:
        """Whoever opened the file itself could read all of it anyway, and has every role."""
        if self._fixed_roles is not None:
            return self._fixed_roles
        return self.account.roles if self.account else frozenset(Role)

    def may(self, permission: Permission) -> bool:
        return not self.roles.isdisjoint(permission.roles)

    def require(self, permission: Permission) -> None:
        if not self.may(permission):
            raise NotAllowedError(
                f"You may not {permission.phrase}: that takes the role of {' or '.join(sorted(permission.roles))}. "
                "The study's administrator gives roles."
            )

    def narrowed_to(self, permission: Permission) -> Self:
        """Backups and erasure read everything, which must not open names to an administrator who also analyses."""
        self.require(permission)
        if Role.ADMINISTRATOR in permission.roles or self.may(Permission.READ_IDENTITIES):
            return self
        narrowed = copy.copy(self)
        narrowed._administering = narrowed._holds_file = False
        return narrowed

    def change(
        self, action: str, *, reason: str = "", despite_lock: bool = False
    ) -> AbstractContextManager[Change]:
        """``action`` is a fixed phrase such as "edit stages"; users' own words go in ``reason``."""
        return begin_change(
            self.whole_database, actor=self.actor, action=action, reason=reason, despite_lock=despite_lock
        )

    def note_event(self, action: str, /, *, subject: str | None = None, **facts: object) -> None:
        """Enter in the audit trail what changes no data, such as an export or a sign-in."""
        with self.change(action, despite_lock=True) as change:
            change.note(subject, facts)


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown user"
