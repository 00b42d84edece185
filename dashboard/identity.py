"""Who is using the dashboard: a name when it runs alone, and the provider's word in a team."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from engine.errors import InputError
from engine.folders import data_folder

TEAM_VARIABLE = "EXERTLAB_SERVED_TO_TEAM"
NAME_VARIABLE = "EXERTLAB_AUDIT_NAME"
_NAME_FILE = "audit-name.txt"
_LONGEST_NAME = 80
# Signing out clears the cookie, but the browser's other tabs stay connected under it.
_ENDED_SIGN_INS: set[str] = set()


@dataclass(frozen=True)
class SignIn:
    """``key`` is the same for every tab and reload of one sign-in."""

    email: str
    verified: bool
    key: str

    @classmethod
    def from_claims(cls, claims: Mapping[str, Any]) -> Self | None:
        """None for a visitor who is signed out. Some providers never say whether an address is verified."""
        marks = repr([claims.get(name) for name in ("iss", "sub", "iat", "nonce")])
        key = hashlib.sha256(marks.encode()).hexdigest()[:16]
        if claims.get("is_logged_in") is not True or key in _ENDED_SIGN_INS:
            return None
        email = str(claims.get("email") or "").strip()
        vouched = str(claims.get("email_verified", True)).lower() == "true"
        # Lower-casing turns some other letters into ASCII ones, and so one address into another.
        return cls(email.lower(), vouched and bool(email) and email.isascii(), key)

    def end(self) -> None:
        _ENDED_SIGN_INS.add(self.key)


def serving_team() -> bool:
    return bool(os.environ.get(TEAM_VARIABLE))


def audit_name() -> str | None:
    """The name of someone who works alone; None leaves it to the computer's user name."""
    return os.environ.get(NAME_VARIABLE)


def use_audit_name(name: str) -> None:
    name = name.strip()
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
        raise InputError(f"A name for the audit trail needs 1 to {_LONGEST_NAME} characters, on one line.")
    os.environ[NAME_VARIABLE] = name


def remember_audit_name(name: str) -> None:
    use_audit_name(name)
    try:
        data_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        (data_folder() / _NAME_FILE).write_text(name.strip(), encoding="utf-8")
    except OSError as error:
        raise InputError(f"The name is in use, but could not be kept for next time: {error}") from None


def restore_audit_name() -> None:
    try:
        use_audit_name((data_folder() / _NAME_FILE).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        os.environ.pop(NAME_VARIABLE, None)
