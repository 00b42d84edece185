"""Someone who has signed in, and the roles that the study's list of users gives them."""

from engine.store.database import Database
from engine.study.roles import Role


class Account:
    def __init__(self, database: Database, email: str) -> None:
        self.email = email.strip().lower()
        self._database = database
        self._known: tuple[int, frozenset[Role]] = (-1, frozenset())

    @property
    def roles(self) -> frozenset[Role]:
        """Empty for an unknown account. Read again after any change, so a role that is taken away goes at once."""
        commits = self._database.commits
        if self._known[0] != commits:
            user = self._database.row("users", email=self.email)
            self._known = commits, frozenset(map(Role, user["roles"] if user else ()))
        return self._known[1]
