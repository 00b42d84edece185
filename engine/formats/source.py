"""A file as the user gave it, and the one place where bytes become text."""

import codecs
import hashlib
import re
import stat
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

from engine.errors import InputError
from engine.formats.cells import quoted
from engine.formats.code_pages import CODE_PAGES, UNREADABLE, fitting_encodings
from engine.formats.hints import Hints
from engine.limits import MAX_FILE_BYTES, MAX_LIST_BYTES, MAX_TEXT_BYTES, MEGABYTE

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OPENING_BYTES = 32_768
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")


class UnclearEncodingError(InputError):
    """The file's letters read several ways, and nothing says which."""


@dataclass(frozen=True)
class SourceFile:
    """``encoding`` is the user's word on a file that has no byte-order mark.

    ``companions`` are files that it cannot be read without, as a WFDB header needs its samples.
    """

    name: str
    content: bytes = field(repr=False)
    encoding: str | None = None
    hints: Hints = field(default_factory=Hints)
    companions: tuple["SourceFile", ...] = ()

    def __post_init__(self) -> None:
        check_size(self.name, len(self.content))
        try:
            "a".encode(self.encoding or "utf-8").decode(self.encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise InputError(
                f"{quoted(str(self.encoding))} is not an encoding. Use utf-8, {', '.join(CODE_PAGES)}."
            ) from None

    @classmethod
    def from_path(cls, path: str | Path, *, encoding: str | None = None) -> Self:
        path = Path(path)
        try:
            status = path.stat()
            if stat.S_ISDIR(status.st_mode):
                raise InputError(f"{path} is a folder. Choose a file inside it.")
            if not stat.S_ISREG(status.st_mode):
                raise InputError(f"{path} is not an ordinary file. Save the data to a file and choose that.")
            check_size(path.name, status.st_size)
            return cls(path.name, path.read_bytes(), encoding)
        except FileNotFoundError:
            raise InputError(f"{path} does not exist. Check the name and the folder.") from None
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @cached_property
    def opening(self) -> str:
        """The start of ``text``, for telling formats apart without decoding a large file. Empty if it is binary."""
        start = self.content[:_OPENING_BYTES]
        encoding = _marked_encoding(start) or self.encoding or "utf-8"
        text = start.decode(encoding, "replace").replace("\ufeff", "").rstrip("\x1a")
        return "" if _CONTROL_CHARACTER.search(text) else text.replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def text(self) -> str:
        """The content with no byte-order mark, and with every line ending as a line feed.

        Numbers come out right in any code page. A reader that keeps words calls ``check_encoding`` first.
        """
        check_size(self.name, len(self.content), limit_bytes=MAX_TEXT_BYTES)
        encoding = self._encodings[0] if self._encodings else "cp1252"
        # Old Windows programs end a file with Ctrl-Z.
        text = self.content.decode(encoding, "replace").replace("\ufeff", "").rstrip("\x1a")
        if _CONTROL_CHARACTER.search(text) or (
            encoding.startswith(("utf-16", "utf-32")) and UNREADABLE in text
        ):
            raise InputError(
                f"{self.name} is not a text file, or it is damaged. Export the data as text, CSV or xlsx."
            )
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def check_list_size(self) -> None:
        """For a table that someone typed, such as a roster."""
        advice = "Copy the table alone to a new file."
        check_size(self.name, len(self.content), limit_bytes=MAX_LIST_BYTES, advice=advice)

    def check_encoding(self) -> None:
        """Refuse a file whose letters would be a guess."""
        if self.text and len(self._encodings) != 1:
            readings = ", ".join(
                f"{self.sample_in(encoding)} in {encoding}" for encoding in self._encodings or ["cp1252"]
            )
            raise UnclearEncodingError(
                f"The encoding of {self.name} cannot be told: line {self._sample[0]} reads {readings}."
            )

    @property
    def encoding_note(self) -> str | None:
        """What to tell the user where a code page was inferred. Some, like cp1250, pass for Windows-1252."""
        if self.encoding or not self._encodings or (encoding := self._encodings[0]) not in CODE_PAGES:
            return None
        return (
            f"{self.name} was read as {CODE_PAGES[encoding]} text ({encoding}), so line {self._sample[0]} "
            f"has {self.sample_in(encoding)}. Check that the names are spelt right."
        )

    def sample_in(self, encoding: str) -> str:
        """The first cell with more than plain letters in it, as this encoding reads it."""
        return quoted(self._sample[1].decode(encoding, "replace"))

    @cached_property
    def _sample(self) -> tuple[int, bytes]:
        for number, line in enumerate(self.content.splitlines(), start=1):
            if not line.isascii():
                return number, next(cell for cell in re.split(rb'[,;\t"]', line) if not cell.isascii())
        return 1, b""

    @cached_property
    def _encodings(self) -> list[str]:
        chosen = _marked_encoding(self.content) or self.encoding
        return [chosen] if chosen else fitting_encodings(self.content)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKED_ENCODINGS:
        if content.startswith(mark):
            return encoding
    # In UTF-16, every second byte of digits and Latin letters is zero.
    opening = content[:4096]
    for zero_bytes, encoding in ((opening[1::2], "utf-16-le"), (opening[::2], "utf-16-be")):
        if zero_bytes.count(0) > 0.7 * len(zero_bytes):
            return encoding
    return None


def check_size(
    name: str,
    size_bytes: int,
    *,
    limit_bytes: int = MAX_FILE_BYTES,
    advice: str = "Export a shorter stretch.",
) -> None:
    if size_bytes > limit_bytes:
        scope = "" if limit_bytes == MAX_FILE_BYTES else " for this kind of file"
        raise InputError(
            f"{name} is {size_bytes / MEGABYTE:.1f} MB, and the limit is {limit_bytes // MEGABYTE} MB{scope}. {advice}"
        )
