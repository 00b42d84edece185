"""Hand-over: while a participant has the screen, every tab of that account shows their tasks and nothing else.

It is kept in the process, as the recorder is, so no tab, address or cleared cookie gets round it,
and no PIN reaches a study file or its backups. Running alone there is one screen, which every tab shares.
"""

import hashlib
import hmac
import math
import re
import secrets
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from time import monotonic

from engine.errors import InputError
from engine.study.access import Permission, needs
from engine.study.account import Account
from engine.study.handle import Study

TRIES_BEFORE_WAIT = 5
WAIT_S = 30


@dataclass(frozen=True)
class Task:
    """A questionnaire by its name, or the vigilance task by its moment."""

    vigilance: bool
    name: str


@dataclass(frozen=True)
class Handover:
    study: Study
    participant: str
    visit: int
    tasks: tuple[Task, ...]


class Screen:
    """Who has the screen. The PIN is kept for later hand-overs, as a salted hash."""

    def __init__(self) -> None:
        self.handover: Handover | None = None
        self._lock = threading.Lock()
        self._salt = secrets.token_bytes(16)
        self._pin_hash: bytes | None = None
        self._wrong_tries = 0
        self._wait_until_s = 0.0

    @property
    def has_pin(self) -> bool:
        return self._pin_hash is not None

    def set_pin(self, pin: str, *, repeated: str) -> None:
        if not re.fullmatch(r"[0-9]{4,12}", pin):
            raise InputError("A PIN is 4 to 12 digits.")
        if pin != repeated:
            raise InputError("The two PINs differ. Type the same one twice.")
        with self._lock:
            self._refuse_if_handed_over()
            self._pin_hash = self._hash(pin)

    @needs(Permission.ENROL)
    def hand_over(self, study: Study, code: str, visit: int, tasks: Sequence[Task]) -> None:
        with self._lock:
            self._refuse_if_handed_over()
            if not self.has_pin:
                raise InputError("Set a PIN first: it is how you get the screen back.")
            self.handover = Handover(study, code, visit, tuple(tasks))

    def take_back(self, pin: str) -> None:
        with self._lock:
            if (left_s := self._wait_until_s - monotonic()) > 0:
                raise InputError(f"Too many wrong PINs. Try again in {math.ceil(left_s)} s.")
            if not hmac.compare_digest(self._hash(pin.strip()), self._pin_hash or b""):
                self._wrong_tries += 1
                if self._wrong_tries % TRIES_BEFORE_WAIT == 0:
                    self._wait_until_s = monotonic() + WAIT_S
                raise InputError("That is not the PIN.")
            self.handover, self._wrong_tries = None, 0

    def _refuse_if_handed_over(self) -> None:
        if self.handover:
            raise InputError("The screen is already handed over.")

    def _hash(self, pin: str) -> bytes:
        return hashlib.scrypt(pin.encode(errors="replace"), salt=self._salt, n=2**14, r=8, p=1)


_screens: dict[str | None, Screen] = {}


def screen_of(account: Account | None) -> Screen:
    """Each account has its own, with its own PIN."""
    return _screens.setdefault(account.email if account else None, Screen())
