"""Files, folders and zips as SourceFiles, one at a time. A name from a zip is a label and never a path on disk."""

import io
import os
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath

from engine.errors import InputError
from engine.formats.hints import Hints
from engine.formats.source import SourceFile, check_size
from engine.formats.zip_parts import USUAL_PACKINGS, ZIP_ERRORS, unpack
from engine.limits import MAX_BUNDLE_FILES, MAX_ZIP_UNPACKED_BYTES, MEGABYTE

_NO_HINTS = Hints()
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
_LITTER = {"__macosx", ".ds_store", "thumbs.db", "desktop.ini"}
_ANNOTATION = re.compile(r"\.(atr|ari|qrsc?|[gsw]qrs|ecg|man|apn|st|pu[01]?|q[t12]\w|xws|hea-|at[_-])")
_SIGNAL_LINE = re.compile(r"^[ \t]*([^#\s]\S*)[ \t]+\d", re.MULTILINE)
_MAX_HEADER_BYTES = MEGABYTE


@dataclass(frozen=True, eq=False)
class _File:
    """A file that has not been read yet."""

    name: str
    size_bytes: int
    read: Callable[[], bytes]
    companions: tuple["_File", ...] = ()

    @property
    def path(self) -> PurePosixPath:
        return PurePosixPath(self.name.casefold())

    def load(self) -> SourceFile:
        check_size(self.name, self.size_bytes + sum(file.size_bytes for file in self.companions))
        companions = tuple(SourceFile(PurePosixPath(file.name).name, file.read()) for file in self.companions)
        return SourceFile(self.name, self.read(), companions=companions)


_Found = Iterator[_File | InputError]


class Gathered(Iterator[SourceFile | InputError]):
    """Yields each file, or why it cannot be read. ``len`` and ``names`` are known beforehand."""

    def __init__(self, find: Callable[[], _Found]) -> None:
        names = [
            found.name if isinstance(found, _File) else None for found in islice(find(), MAX_BUNDLE_FILES + 1)
        ]
        self._count, self.names = len(names), [name for name in names if name]
        self._found = find()
        if self._count > MAX_BUNDLE_FILES:
            self._count, self._found = 1, iter([_too_many("The selection")])

    def __len__(self) -> int:
        return self._count

    def __next__(self) -> SourceFile | InputError:
        found = next(self._found)
        try:
            return found.load() if isinstance(found, _File) else found
        except InputError as error:
            # The traceback would keep the file's content in memory.
            return InputError(str(error))


def load_source(path: str | Path, *, hints: Hints = _NO_HINTS) -> SourceFile:
    """One file. Either half of a WFDB record gives its header, with the samples as companions."""
    return replace(_with_its_record(Path(path)).load(), hints=hints)


def gather(paths: Iterable[str | Path]) -> Gathered:
    """Every file in these files, folders and zips. A name starts with that of its folder or zip."""
    return Gathered(partial(_in_paths, [Path(path) for path in paths]))


def gather_uploads(uploads: Iterable[tuple[str, bytes]]) -> Gathered:
    """Like ``gather``, for files given as name and content."""
    return Gathered(partial(_in_uploads, list(uploads)))


def _in_uploads(uploads: Sequence[tuple[str, bytes]]) -> _Found:
    contents = {_File(name, len(content), partial(bytes, content)): content for name, content in uploads}
    for file in _records([file for file in contents if not _is_litter(file.name)]):
        content = contents.get(file, b"")
        yield from _in_zip(file, io.BytesIO(content)) if content.startswith(_ZIP_MARKS) else [file]


def _in_paths(paths: Sequence[Path]) -> _Found:
    seen: set[Path] = set()
    for path in paths:
        if os.access(path, os.F_OK) and path.is_dir():
            yield from _in_folder(path)
        elif not _is_litter(path.name) and not _is_annotation_on_disk(path):
            file = _with_its_record(path)
            place = path.parent.resolve() / file.name
            if place not in seen:
                seen.add(place)
                yield from _unpacked(file, path)


def _in_folder(folder: Path) -> _Found:
    top = folder.resolve().name
    places: dict[str, Path] = {}
    errors: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=errors.append):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and not _is_litter(name))
        for path in (Path(parent, name) for name in sorted(names) if not _is_litter(name)):
            places[f"{top}/{path.relative_to(folder).as_posix()}"] = path
        if len(places) > MAX_BUNDLE_FILES:
            yield _too_many(top)
            return
    yield from (InputError(f"{error.filename} cannot be read: {error.strerror}.") for error in errors)
    if not places and not errors:
        yield InputError(f"{top} holds no files.")
    for file in _records([_on_disk(path, name) for name, path in places.items()]):
        yield from _unpacked(file, places[file.name])


def _on_disk(path: Path, name: str) -> _File:
    return _File(name, _size_bytes(path), lambda: SourceFile.from_path(path).content)


def _size_bytes(path: Path) -> int:
    """0 for anything but an ordinary file. Reading it then says what is wrong."""
    try:
        return path.stat().st_size if path.is_file() else 0
    except OSError:
        return 0


def _unpacked(file: _File, path: Path) -> _Found:
    is_zip = False
    if file.size_bytes and not file.companions and os.access(path, os.R_OK):
        with path.open("rb") as stream:
            is_zip = stream.read(4) in _ZIP_MARKS
    yield from _in_zip(file, path) if is_zip else [file]


def _in_zip(file: _File, place: Path | io.BytesIO) -> _Found:
    try:
        archive = zipfile.ZipFile(place)
    except ZIP_ERRORS:
        # The workbook reader has better advice for a damaged xlsx.
        yield file if file.path.suffix == ".xlsx" else _damaged(file.name)
        return
    with archive:
        members = [
            _File(f"{file.name}/{name}", member.file_size, partial(_unzip, archive, member, file.name))
            for member in archive.infolist()
            if (name := member.filename.replace("\\", "/")) and name[-1] != "/" and not _is_litter(name)
        ]
        if _WORKBOOK_PARTS.intersection(archive.namelist()):
            yield file
        elif not members:
            yield InputError(f"{file.name} holds no files.")
        elif len(members) > MAX_BUNDLE_FILES:
            yield _too_many(file.name)
        elif sum(member.size_bytes for member in members) > MAX_ZIP_UNPACKED_BYTES:
            yield InputError(
                f"{file.name} unpacks to more than the limit of {MAX_ZIP_UNPACKED_BYTES // MEGABYTE} MB. "
                "Split it into smaller zips."
            )
        elif any(member.flag_bits & 1 for member in archive.infolist()):
            yield InputError(f"{file.name} needs a password. Unpack it yourself, and import the files.")
        else:
            yield from _records(sorted(members, key=lambda member: member.name))


def _unzip(archive: zipfile.ZipFile, member: zipfile.ZipInfo, zip_name: str) -> bytes:
    name = f"{zip_name}/{member.filename}"
    if member.compress_type not in USUAL_PACKINGS:
        raise InputError(
            f"{name} is packed in an unusual way. Unpack the zip yourself, and import the files."
        )
    try:
        content = unpack(archive, member)
        if content.startswith(_ZIP_MARKS) and not name.casefold().endswith(".xlsx"):
            with zipfile.ZipFile(io.BytesIO(content)) as inner:
                is_nested = not _WORKBOOK_PARTS.intersection(inner.namelist())
        else:
            is_nested = False
    except ZIP_ERRORS:
        raise _damaged(name) from None
    if is_nested:
        raise InputError(f"{name} is a zip inside a zip. Unpack the outer one, and import what it holds.")
    return content


def _records(files: Sequence[_File]) -> list[_File]:
    """The files with each WFDB record as one: samples go with their header, and annotations are left out."""
    by_path = defaultdict(list)
    for file in files:
        by_path[file.path.parent, file.path.name].append(file)
    headers = {
        file: tuple(
            part
            for name in _named_files(file)
            for part in by_path[file.path.parent, name][:1]
            if part != file
        )
        for file in files
        if file.path.suffix == ".hea"
    }
    parts = {part for companions in headers.values() for part in companions}
    stems = {header.path.with_suffix("") for header in headers}
    return [
        replace(file, companions=headers[file]) if file in headers else file
        for file in files
        if file in headers
        or not (
            file in parts or (_ANNOTATION.fullmatch(file.path.suffix) and file.path.with_suffix("") in stems)
        )
    ]


def _named_files(header: _File) -> list[str]:
    try:
        text = header.load().text if header.size_bytes <= _MAX_HEADER_BYTES else ""
    except InputError:
        # It is reported when its own turn comes.
        return []
    # The first such line names the record.
    return list(dict.fromkeys(_SIGNAL_LINE.findall(text.casefold())[1:]))


def _with_its_record(path: Path) -> _File:
    file = _on_disk(path, path.name)
    if file.size_bytes and (header_path := _header_beside(path)):
        header = _on_disk(header_path, header_path.name)
        named = _named_files(header)
        if path == header_path or file.path.name in named:
            beside = sorted(other for other in path.parent.iterdir() if other.name.casefold() in named)
            return _records([header, *(_on_disk(other, other.name) for other in beside)])[0]
    return file


def _header_beside(path: Path) -> Path | None:
    if path.suffix.casefold() == ".hea":
        return path
    return next(filter(_size_bytes, (path.with_suffix(".hea"), path.with_suffix(".HEA"))), None)


def _is_annotation_on_disk(path: Path) -> bool:
    return bool(
        _ANNOTATION.fullmatch(path.suffix.casefold())
        and _size_bytes(path)
        and _header_beside(path)
        and not _with_its_record(path).companions
    )


def _is_litter(name: str) -> bool:
    return any(part in _LITTER or part.startswith(("._", "~$")) for part in name.casefold().split("/"))


def _too_many(name: str) -> InputError:
    return InputError(f"{name} holds more than the limit of {MAX_BUNDLE_FILES:,} files. Import it in parts.")


def _damaged(name: str) -> InputError:
    return InputError(f"{name} cannot be unpacked: the zip is damaged or cut short. Copy or make it again.")
