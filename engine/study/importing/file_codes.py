"""Whose is a file? Participants' codes, guessed from the names of files and folders."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath

_LONGEST_CODE = 32
_CODE_LIKE = re.compile(r"(?!(?i:day|run|visit|test|week|v)[-_ ]?\d)([A-Za-z]{1,3}|[A-Z]+)[-_ ]?\d{1,4}")


def suggest_codes(file_names: Sequence[str], known_codes: Sequence[str] = ()) -> list[str]:
    """As ``suggest_code``, but namesakes in different folders, like a/rr.txt and b/rr.txt, are kept apart."""
    paths = [PurePath(name) for name in file_names]
    names = Counter(path.name for path in set(paths))
    codes = []
    for path in paths:
        code = suggest_code(str(path), known_codes)
        named = code in known_codes or _CODE_LIKE.fullmatch(code)
        apart = names[path.name] > 1 and path.parent.name and not named
        codes.append(_code_from(path.parent.name.removesuffix(".zip"), known_codes) if apart else code)
    return codes


def suggest_code(file_name: str, known_codes: Sequence[str] = ()) -> str:
    """The known code that the file's or a folder's name begins with, as P-01 for p01_visit2.txt.

    Or else a new one: a folder's name if it looks like a code, and otherwise the file's.
    """
    path = PurePath(file_name)
    folders = [part.removesuffix(".zip") for part in path.parts[-2::-1]]
    codes = [_code_from(name, known_codes) for name in (path.stem, *folders)]
    fitting = [code for code in codes if code in known_codes]
    fitting += [code for code in codes[1:] if _CODE_LIKE.fullmatch(code)]
    return next(iter(fitting), codes[0])


def _code_from(name: str, known_codes: Sequence[str]) -> str:
    stem = unicodedata.normalize("NFC", name)
    new_code = re.sub(r"[^\w.-]+", "-", stem).strip("._-")
    if not 0 < len(new_code) <= _LONGEST_CODE:
        # Names that differ only past the cut must not become one person.
        mark = hashlib.sha256(stem.encode(errors="replace")).hexdigest()[:6]
        new_code = f"{new_code[: _LONGEST_CODE - len(mark) - 1] or 'P'}-{mark}"
    for code in known_codes:
        if code.casefold() == new_code.casefold():
            return code
    words = _words(stem)
    matches = [code for code in known_codes if words[: len(_words(code))] == _words(code)]
    return max(matches, key=len, default=new_code)


def _words(text: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", text.casefold())
