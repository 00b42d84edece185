"""Ways to damage a valid file: its bytes, words, cells, lines and structure."""

import io
import json
import re
import struct
import zipfile
from contextlib import suppress

from fitdecode.utils import compute_crc

NUMBERS = [
    *"0 -0 -1 1 2 0.0 1e-320 1e-30 1e9 1e18 3e38 1e39 1e154 1e308 -1e308 1e999 nan NaN inf -inf Infinity".split(),  # noqa: SIM905
    *"65536 4294967296 9223372036854775808 99999999 0x10 1_0 ٣ ² ½ 1,5 1.2.3 1e +. 24:61:61 9999-12-31".split(),  # noqa: SIM905
    *("9" * 30, "9" * 308, "9" * 400, "9" * 5000, "0." + "0" * 400 + "1", "0001-01-01T00:00:00+23:00"),
]
WORDS = [
    "",
    " ",
    '"',
    "'",
    "#",
    "-",
    "NA",
    "null",
    "true",
    "[]",
    "{}",
    "[",
    "<",
    "&",
    "\\",
    "\0",
    "İß",
    "\u2028",
]
WORDS += ["\n", "\t", ",", ";", ":", "=", "x" * 3000, " " * 3000, "\\ud800", "../x"]
VALUES = [
    None,
    True,
    "",
    "x",
    "\ud800",
    0,
    -1,
    1e308,
    1e-320,
    10**400,
    float("nan"),
    [],
    {},
    [[]],
    [None],
    [{}],
]
EDGES = [b"\0", b"\xff", b"\x7f", b"\x80", b"\0" * 4, b"\xff" * 4, b"\xff\xff\xff\x7f", b"\xff\xfe", b"\n"]

_NUMBER = re.compile(rb"-?[0-9]+(?:\.[0-9]+)?")
_DIGITS = re.compile(rb"[0-9]+")
_WORD = re.compile(rb"[A-Za-z_]+|[^\w\s]")
_CELL = re.compile(rb"[^,;\t\n=<>]+")


def damaged(content, random):
    """After one to three changes. A zip's parts and a FIT file's body mostly get a true checksum again."""
    if content.startswith(b"PK") and random.random() < 0.7:
        return _in_one_part(content, random)
    if content[8:12] == b".FIT" and random.random() < 0.8:
        body = content[:-2]
        for _ in range(random.randint(1, 4)):
            body = _overwrite(body, random)
        return body + struct.pack("<H", compute_crc(body))
    for _ in range(random.choice([1, 1, 2, 3])):
        content = random.choice(_CHANGES)(content, random)
    return content


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _in_one_part(content, random):
    parts = unzipped(content)
    name = random.choice([name for name in parts if "sheet" in name or "schema" in name] * 4 + list(parts))
    return zipped(parts | {name: damaged(parts[name], random)})


def _place(count, random):
    """Headers decide most, so the start is chosen more often."""
    return int(count * random.random() ** random.choice([1, 1, 4]))


def _overwrite(content, random):
    place, new = _place(len(content), random), random.choice([*EDGES, *[random.randbytes(1)] * 6])
    return content[:place] + new + content[place + len(new) :]


def _cut(content, random):
    place = _place(len(content), random)
    return content[:place] + random.choice([b"", content[place + random.randint(1, 40) :]])


def _replacing(pattern, choices):
    def change(content, random):
        found = list(pattern.finditer(content))
        if not found:
            return content
        match, new = found[_place(len(found), random)], random.choice(choices).encode()
        if random.random() < 0.15:
            return content.replace(match[0], new, 30)
        # In a header of fixed widths, such as EDF's, nothing else may move.
        padded = content[match.end() :].startswith(b"  ")
        return (
            content[: match.start()] + new + content[match.end() + padded * (len(new[:8]) - len(match[0])) :]
        )

    return change


def _lines(content, random):
    lines = content.split(b"\n")
    one, other = _place(len(lines), random), _place(len(lines), random)
    lines[one : one + 1] = random.choice([[], [lines[one]] * 2, [lines[one]] * 30, [lines[other]]])
    return b"\n".join(random.choice([lines, lines, lines[: one + 2], lines[:1] + lines[:0:-1]])) + b"\n"


def _column(content, random):
    """One column gets the same value from some line on, or is scaled or left out."""
    lines, new = content.split(b"\n"), random.choice([*NUMBERS, ""]).encode()
    separator, first, column = (
        max(b",;\t", key=content.count),
        _place(len(lines), random) + 1,
        random.randrange(6),
    )
    suffix = random.choice([None, None, b"e300", b"e-300", b"e36", b"000000"])
    for number in range(first, min(len(lines), first + 250)):
        cells = lines[number].split(bytes([separator]))
        place = column % len(cells)
        cells[place] = cells[place] and (cells[place] + suffix if suffix else new[:400])
        lines[number] = bytes([separator]).join(cells)
    return b"\n".join(lines)


def _json_value(content, random):
    """A value of another type, in a JSON file or in a JSON line of a header."""
    start, end = content.find(b"{"), content.rfind(b"}") + 1
    with suppress(ValueError, RecursionError):
        top = [json.loads(content[start:end])]
        parent, key = top, 0
        while isinstance(child := parent[key], dict | list) and child and random.random() < 0.85:
            parent, key = child, random.choice(list(child) if isinstance(child, dict) else range(len(child)))
        parent[key] = random.choice(VALUES)
        return content[:start] + json.dumps(top[0]).encode() + content[end:]
    return _column(content, random)


_CHANGES = [
    *(_overwrite, _cut, _lines, _column, _json_value),
    *(_replacing(_NUMBER, NUMBERS), _replacing(_NUMBER, NUMBERS), _replacing(_DIGITS, NUMBERS)),
    *(_replacing(_WORD, WORDS), _replacing(_CELL, WORDS + NUMBERS)),
]
