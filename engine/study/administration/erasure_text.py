"""Finding one person's name and contact in what others typed, and taking them out."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from engine.study.enrolment.identities import folded

ERASED = "[erased]"

_EMAIL = re.compile(r"[\w.+-]+@[\w-]+(?:\.[\w-]+)+")
_PHONE = re.compile(r"\d(?:[\s()./-]{0,2}\d){6,}")
_DIGIT_GAP = r"[\s()./-]{0,2}"
_SHORTEST_PART = 3
# The end of a telephone number, which is the same with or without a country code.
_LINE_DIGITS = 9
# Anything shorter, such as "none", is no contact, and would turn up in binary data by chance.
_SHORTEST_DISTINCT = 6
# Other rows refer to these, so they stay whatever they spell.
_IDENTIFIERS = {"participant", "code", "key", "salt", "sha256", "values_digest", "token"}
_NOTES = ("note", "notes", "reason", "answers", "guardian")
_FILE_ENCODINGS = ("utf-8", "cp1252", "utf-16-le", "utf-16-be")


class Redactor:
    """A whole name or contact goes wherever it stands, in any case, accents or word order.

    A first name or surname alone may be an ordinary word, so it goes only from notes, and only with a capital.
    What belongs to one of the ``others`` too is left: ``shared_with`` has their labels.
    """

    def __init__(
        self,
        names: Iterable[str],
        contacts: Iterable[str],
        *,
        other_names: Iterable[tuple[str, str]] = (),
        other_contacts: Iterable[tuple[str, str]] = (),
    ) -> None:
        self.shared_with: set[str] = set()
        names, contacts = sorted(names), sorted(contacts)
        other_names = [(label, folded(name)) for label, name in other_names]
        other_contacts = [(label, folded(contact)) for label, contact in other_contacts]
        whole = [
            *(one for name in names for one in self._unshared(_name_patterns(name), other_names, whole=True)),
            *self._unshared([one for text in contacts for one in _contact_patterns(text)], other_contacts),
        ]
        words = {word for name in names for word in _words(name)}
        taken = {word for _, name in other_names for word in _words(name)}
        self.shared_with |= {
            label for label, name in other_names if any(_words(name) == _words(own) for own in names)
        }
        parts = [_phrase([word]) for word in sorted(words - taken) if len(word) >= _SHORTEST_PART]
        self._whole = _any_of(whole)
        self._parts = _any_of(parts)
        # A longer name, or a shared e-mail address, can have this person's name inside it.
        theirs = [name for _, name in other_names if self._whole.search(name)]
        theirs += [address for _, contact in other_contacts for address in _EMAIL.findall(contact)]
        self._kept = _any_of(_phrase(_words(text)) for text in theirs)
        self._hint = _any_of([*map(re.escape, words), *(one for text in contacts for one in _hints(text))])
        typed = [*names, *contacts, *(found for text in contacts for found in _details(text))]
        self._spellings = [
            text for text in typed if len(text) >= _SHORTEST_DISTINCT and self.text(text) != text
        ]

    def value(self, value: Any, *, key: str = "", is_note: bool = False) -> Any:
        """Text, or JSON at any depth, whose keys stay. Equal to what was given if there was nothing to remove."""
        is_note = is_note or key.endswith(_NOTES)
        if key in _IDENTIFIERS:
            return value
        if isinstance(value, Mapping):
            return {name: self.value(item, key=name, is_note=is_note) for name, item in value.items()}
        if isinstance(value, list):
            return [self.value(item, is_note=is_note) for item in value]
        if not isinstance(value, str) or not ("\\u" in value or self._hint.search(_folded_quickly(value))):
            return value
        if (content := _json_content(value)) is None:
            return self.text(value, is_note=is_note)
        cleaned = self.value(content, is_note=is_note)
        return value if cleaned == content else json.dumps(cleaned, ensure_ascii=False)

    def text(self, text: str, *, is_note: bool = False) -> str:
        text = self._without(self._whole, text, capitalised=False)
        return self._without(self._parts, text, capitalised=True) if is_note else text

    def words(self, text: str) -> str:
        """For a text about this very person, where any part of the name means them."""
        return self._without(self._parts, self.text(text), capitalised=False)

    def file(self, content: bytes) -> bytes:
        """Overwritten letter for letter, so that a format with fixed positions can still be read."""
        lowered = content.lower() if self._spellings else b""
        for spelling in self._spellings:
            for encoding in _FILE_ENCODINGS:
                needle = spelling.encode(encoding, errors="ignore").lower()
                if len(needle) >= len(spelling) and needle in lowered:
                    cross = "x".encode(encoding)
                    before, after = (_same_kind(spelling[end]).encode() for end in (0, -1))
                    pattern = b"(?i)(?<!%b)%b(?!%b)" % (before, re.escape(needle), after)
                    content = re.sub(pattern, cross * (len(needle) // len(cross)), content)
        return content

    def _unshared(
        self, patterns: list[str], others: list[tuple[str, str]], *, whole: bool = False
    ) -> Iterator[str]:
        for pattern in patterns:
            find = re.compile(pattern).fullmatch if whole else re.compile(pattern).search
            sharers = {label for label, text in others if find(text)}
            self.shared_with |= sharers
            if not sharers:
                yield pattern

    def _without(self, pattern: re.Pattern[str], text: str, *, capitalised: bool) -> str:
        pieces = [_folded_quickly(letter) for letter in text]
        plain = "".join(pieces)
        # Where each folded letter came from.
        places = [place for place, piece in enumerate(pieces) for _ in piece] + [len(text)]
        for found in reversed(list(pattern.finditer(plain))):
            start, end = places[found.start()], places[found.end()]
            kept = (match.span() for match in self._kept.finditer(plain))
            if any(first <= found.start() and found.end() <= last for first, last in kept):
                continue
            if not (capitalised and text[start].islower()):
                text = text[:start] + ERASED + text[end:]
        return text


def _folded_quickly(text: str) -> str:
    return text.lower() if text.isascii() else folded(text)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))


def _phrase(words: list[str]) -> str:
    joined = "".join(words)
    # Run together, short words such as initials would spell something else.
    gap = r"[\W_]{1,3}" if joined.isascii() and len(joined) < _SHORTEST_DISTINCT else r"[\W_]{0,3}"
    return f"(?<!{_same_kind(joined[:1])}){gap.join(map(re.escape, words))}(?!{_same_kind(joined[-1:])})"


def _same_kind(letter: str) -> str:
    """What would continue a word or number. Not \\w, since some scripts put no space around a name."""
    return "[0-9]" if letter.isdigit() else "[a-z]"


def _name_patterns(name: str) -> list[str]:
    words = _words(name)
    if len(words) < 2:
        # Alone, Borg or Max is also a value that the study uses.
        is_distinct = words and (len(words[0]) >= _SHORTEST_DISTINCT or not words[0].isascii())
        return [_phrase(words)] if is_distinct else []
    first, *middle, last = words
    return [_phrase(order) for order in (words, [last, first, *middle], [first, last], [last, first])]


def _details(contact: str) -> list[str]:
    return [*_EMAIL.findall(contact), *_PHONE.findall(_EMAIL.sub(" ", contact))]


def _last_digits(number: str) -> str:
    return _DIGIT_GAP.join(re.sub(r"\D", "", number)[-_LINE_DIGITS:])


def _contact_patterns(contact: str) -> list[str]:
    """The addresses and numbers in it, each of which may be typed alone, and the whole of it."""
    patterns = [
        rf"(?<![a-z\d])(?<!\w[.+-]){re.escape(found)}(?![a-z\d])"
        if "@" in found
        else rf"(?<!\d)(?<!\d\.)[+(]*(?:\d{_DIGIT_GAP}){{0,5}}{_last_digits(found)}(?!\d)"
        for found in _details(folded(contact))
    ]
    rest = "".join(_words(_PHONE.sub(" ", _EMAIL.sub(" ", contact))))
    return [*patterns, _phrase(_words(contact))] if len(rest) >= _SHORTEST_DISTINCT else patterns


def _hints(contact: str) -> list[str]:
    """Cheap to search for, and in every text that holds the contact."""
    numbers = [_last_digits(number) for number in _PHONE.findall(contact)]
    return [*numbers, *(re.escape(word) for word in _words(contact) if len(word) >= _SHORTEST_PART), "@"]


def _any_of(patterns: Iterable[str]) -> re.Pattern[str]:
    return re.compile("|".join(sorted(set(patterns), key=lambda one: (-len(one), one))) or "(?!)")


def _json_content(text: str) -> Any:
    try:
        return json.loads(text) if text.startswith(("{", "[")) else None
    except (ValueError, RecursionError):
        return None
