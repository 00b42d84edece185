"""A PhysioNet WFDB record: a header, with its samples in companion files."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from warnings import catch_warnings

from engine.errors import InputError
from engine.formats.cells import quoted
from engine.formats.hints import HintNeededError
from engine.formats.leads import channel_kinds, check_sample_count, make_lead, signal_recording
from engine.formats.readers import Order
from engine.formats.recording import Recording
from engine.formats.sample_clock import steady_clock
from engine.formats.source import SourceFile

ORDER = Order.SIGNATURE

_RECORD_LINE = re.compile(r"[\w-]+(/\d+)?\s+(\d{1,9})(\s+\d\S*){0,4}")
_SIGNAL_LINE = re.compile(r"(\S*[^\s\d.,:;+-]\S*\.\w+|\S+\.[A-Za-z]\w*)\s+(\d+)([x:+]\d+)*(\s.*)?")
_PLAIN_NAME = re.compile(r"[\w-]+\.\w+", re.ASCII)
_BITS = {
    "8": 8,
    "16": 16,
    "24": 24,
    "32": 32,
    "61": 16,
    "80": 8,
    "160": 16,
    "212": 12,
    "310": 32 / 3,
    "311": 32 / 3,
}
_MAX_HEADER_BYTES = 30_000


def read(source: SourceFile) -> Recording | None:
    if len(source.content) > _MAX_HEADER_BYTES:
        return None
    lines = [line for line in map(str.strip, source.opening.split("\n")) if line and not line.startswith("#")]
    if len(lines) < 2 or not (record_line := _RECORD_LINE.fullmatch(lines[0])):
        return None
    if record_line[1]:
        raise InputError(
            f"{source.name} lists the segments of a WFDB record. Import each segment's own header."
        )
    if not _SIGNAL_LINE.fullmatch(lines[1]):
        return None
    if len(lines) - 1 != int(record_line[2]) or not all(map(_SIGNAL_LINE.fullmatch, lines[1:])):
        raise _damaged(source)
    files = {name: _companion(source, name) for name in (line.split()[0] for line in lines[1:])}
    # The library reads only from disk. It gets a folder with nothing but these files, under names of our making.
    own_names = {name: f"part{number}.dat" for number, name in enumerate(files)}
    header = [lines[0], *(" ".join([own_names[line.split()[0]], *line.split()[1:]]) for line in lines[1:])]
    with TemporaryDirectory() as folder:
        Path(folder, "record.hea").write_text(re.sub("[µμ]", "u", "\n".join(header)) + "\n", encoding="utf-8")
        for name, content in files.items():
            Path(folder, own_names[name]).write_bytes(content)
        try:
            return _read_record(source, Path(folder))
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, ArithmeticError):
            raise _damaged(source) from None


def _damaged(source: SourceFile) -> InputError:
    return InputError(f"{source.name} is a WFDB header that is damaged or cut short. Copy the record again.")


def _companion(source: SourceFile, name: str) -> bytes:
    if not _PLAIN_NAME.fullmatch(name):
        raise InputError(
            f"{source.name} names {quoted(name)} for its samples. Only a plain file name, beside the header, is read."
        )
    for companion in source.companions:
        if Path(companion.name).name.casefold() == name.casefold():
            return companion.content
    raise InputError(f"{source.name} is a WFDB header, and its samples are in {name}. Add that file with it.")


def _read_record(source: SourceFile, folder: Path) -> Recording:
    # Importing wfdb 4.3 uses an argument that pandas 3.1 deprecates.
    with catch_warnings(action="ignore", category=DeprecationWarning):
        import wfdb

    header = wfdb.rdheader(str(folder / "record"))
    labels = [label or f"ECG {number}" for number, label in enumerate(header.sig_name, start=1)]
    kinds = channel_kinds(source, labels)
    if not kinds:
        raise HintNeededError(
            f"{source.name} has no signal named as ECG or EMG, only {', '.join(map(quoted, labels[:12]))}. "
            "Say which to read (--columns) and what they hold (--kind).",
            "columns",
            "kind",
        )
    frames = _stored_frames(source, header, folder)
    warnings = []
    if header.sig_len and frames < header.sig_len:
        warnings.append(f"The record is cut short: it holds {frames:,} of its {header.sig_len:,} samples.")
    frames = min(frames, header.sig_len or frames)
    if frames < 2:
        raise InputError(f"The sample file of {source.name} is empty. Copy the record again.")
    if any((skew or 0) > frames for skew in header.skew):
        raise _damaged(source)
    # The library unpacks every signal of a file, wanted or not.
    check_sample_count(source.name, frames * sum(header.samps_per_frame))
    record = wfdb.rdrecord(
        str(folder / "record"),
        sampto=frames if header.sig_len else None,
        channels=list(kinds),
        smooth_frames=False,
        return_res=32,
    )
    leads = [
        make_lead(
            source.name,
            samples,
            steady_clock(source.name, header.fs * header.samps_per_frame[position]),
            kind=kind,
            label=labels[position],
            unit=header.units[position],
        )
        for (position, kind), samples in zip(kinds.items(), record.e_p_signal, strict=True)
    ]
    return signal_recording(source, "wfdb", leads, started_at=header.base_datetime, warnings=warnings)


def _stored_frames(source: SourceFile, header: Any, folder: Path) -> int:
    """How many samples of every signal the files really hold."""
    frame_bits = dict.fromkeys(header.file_name, 0.0)
    for name, code, count in zip(header.file_name, header.fmt, header.samps_per_frame, strict=True):
        if code not in _BITS:
            raise InputError(
                f"{source.name} stores its samples in format {code}. Use one of {', '.join(_BITS)}."
            )
        frame_bits[name] += _BITS[code] * count
    return min(
        int(((folder / name).stat().st_size - (offset or 0)) * 8 / frame_bits[name])
        for name, offset in zip(header.file_name, header.byte_offset, strict=True)
    )
