"""Who may sign in, and with which roles. The list can be changed in a locked study too."""

import json
import re
import threading
from collections.abc import Iterable
from dataclasses import dataclass

from engine.errors import ConflictError, InputError
from engine.study.access import Permission, needs
from engine.study.account import Account
from engine.study.handle import Study
from engine.study.roles import Role

_EMAIL = re.compile(r"[!-?A-~]{1,64}@[A-Za-z0-9.-]{1,189}")
_LONGEST_NAME = 120
# Two tabs of one sign-in can arrive together.
_ADMITTING = threading.Lock()


@dataclass(frozen=True)
class User:
    email: str
    name: str
    roles: tuple[Role, ...]


@needs(Permission.ADMINISTER)
def list_users(study: Study) -> list[User]:
    rows = sorted(study.database.rows("users"), key=lambda row: row["email"])
    return [User(row["email"], row["name"], tuple(map(Role, row["roles"]))) for row in rows]


@needs(Permission.ADMINISTER)
def administrators(study: Study) -> list[str]:
    return [user.email for user in list_users(study) if Role.ADMINISTRATOR in user.roles]


@needs(Permission.ADMINISTER)
def set_roles(
    study: Study, email: str, roles: Iterable[str], *, name: str | None = None, only_new: bool = False
) -> User:
    """Add the account, or replace its roles. With no ``name`` it keeps the one it has."""
    email, chosen = _checked_email(email), _checked_roles(roles)
    if name is not None and not (len(name) <= _LONGEST_NAME and name.isprintable()):
        raise InputError(f"A user's name has at most {_LONGEST_NAME} characters, on one line.")
    with study.change("set a user's roles", despite_lock=True) as change:
        known = study.database.row("users", email=email)
        if known and only_new:
            raise ConflictError(f"{email} is a user already. Change their roles instead.")
        if Role.ADMINISTRATOR not in chosen:
            _keep_an_administrator(study, leaving=email)
        name = (known["name"] if known else "") if name is None else name.strip()
        change.put("users", {"email": email}, {"name": name, "roles": [role.value for role in chosen]})
    return User(email, name, chosen)


@needs(Permission.ADMINISTER)
def remove_user(study: Study, email: str) -> None:
    email = _checked_email(email)
    with study.change("remove a user", despite_lock=True) as change:
        if not study.database.count("users", email=email):
            raise InputError(f"{email} is not a user of this study.")
        _keep_an_administrator(study, leaving=email)
        change.delete("users", email=email)


@needs(Permission.ADMINISTER)
def admit(study: Study, email: str, *, verified: bool, sign_in_key: str) -> frozenset[Role]:
    """The roles of someone whom the provider has signed in; none means refused.

    The outcome enters the audit trail once for each ``sign_in_key``, however often it is asked for.
    """
    account = Account(study.database, email or "no e-mail address")
    roles = account.roles if verified else frozenset()
    if roles:
        action, facts = "sign in", {"roles": ", ".join(sorted(roles))}
    else:
        action = "refuse a sign-in"
        facts = {"why": "not a user of this study" if verified else "e-mail address not verified"}
    with _ADMITTING:
        if sign_in_key not in _noted_sign_ins(study, account.email, action):
            study.used_by(account).note_event(action, sign_in=sign_in_key, **facts)
    return roles


def _noted_sign_ins(study: Study, actor: str, action: str) -> set[str]:
    entries = [row["entry"] for row in study.database.rows("audit", actor=actor, action=action)]
    details = study.database.rows("audit_details", entry=entries) if entries else []
    return {facts.get("sign_in") for row in details for facts in json.loads(row["detail"]).get("new", ())}


def _keep_an_administrator(study: Study, *, leaving: str) -> None:
    """Whoever holds the file itself can always name another, so only signed-in accounts are held to this."""
    if study.account and administrators(study) == [leaving]:
        raise InputError(f"{leaving} is the only administrator. Make someone else an administrator first.")


def _checked_email(email: str) -> str:
    if not _EMAIL.fullmatch(email.strip()):
        raise InputError(f"{email[:80]!r} is not an e-mail address such as name@example.org.")
    return email.strip().lower()


def _checked_roles(roles: Iterable[str]) -> tuple[Role, ...]:
    asked = {role.strip().lower() for role in roles}
    if unknown := sorted(asked - set(Role)):
        raise InputError(f"{unknown[0][:80]!r} is not a role. The roles are {', '.join(Role)}.")
    if not asked:
        raise InputError(f"Give at least one role: {', '.join(Role)}. To take all away, remove the user.")
    return tuple(role for role in Role if role in asked)
