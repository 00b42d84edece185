"""Choose a reader by what a file holds, never by its name."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType

import numpy as np

from engine.errors import InputError
from engine.formats import readers
from engine.formats.cells import quoted
from engine.formats.hints import HintNeededError
from engine.formats.interval_column import ADVICE
from engine.formats.recording import Kind, Recording
from engine.formats.source import SourceFile
from engine.formats.workbook import is_workbook
from engine.limits import (
    LONGEST_RECORDING_DAYS,
    MAX_RECORDING_S,
    MAX_SIGNAL_SAMPLES,
    MAX_TABLE_ROWS,
    MAX_TEXT_BYTES,
)
from engine.timeline import clock_text

OPTICAL_WARNING = (
    "These are optical pulse intervals, not the heart's own. Movement blurs them, so α1 from them is unreliable, "
    "above all in exercise."
)
# Less than this is the rounding of a start and an end.
_CLOCK_TOLERANCE_S = 5
_CLOCK_TOLERANCE_SHARE = 0.01


def read_recording(source: SourceFile) -> Recording:
    for reader in _readers():
        # A text too large to decode whole can only be a signal.
        if reader.ORDER == readers.Order.ANY_RR and len(source.content) > MAX_TEXT_BYTES:
            continue
        if (recording := _read_with(reader, source)) is not None:
            _check_limits(source.name, recording)
            return replace(recording, warnings=(*recording.warnings, *_common_warnings(recording)))
    raise HintNeededError(
        f"{source.name} holds no RR intervals that Exertlab can read{_opening(source)}. {ADVICE}",
        "columns",
    )


def _read_with(reader: ModuleType, source: SourceFile) -> Recording | None:
    """A gain or a stamp can be so far out that the arithmetic on it fails, in any format."""
    try:
        with np.errstate(over="raise"):
            return reader.read(source)
    except FloatingPointError:
        raise InputError(
            f"{source.name} holds numbers too large to be measurements. Export it again."
        ) from None


@cache
def _readers() -> list[ModuleType]:
    modules = [
        import_module(f"{readers.__name__}.{module.name}") for module in iter_modules(readers.__path__)
    ]
    return sorted(modules, key=lambda module: module.ORDER)


def _check_limits(name: str, recording: Recording) -> None:
    for amount, limit, words in (
        (recording.end_s, MAX_RECORDING_S, f"{LONGEST_RECORDING_DAYS} days"),
        (len(recording.beats), MAX_TABLE_ROWS, f"{MAX_TABLE_ROWS:,} intervals"),
        (sum(map(len, recording.leads)), MAX_SIGNAL_SAMPLES, f"{MAX_SIGNAL_SAMPLES:,} samples"),
    ):
        if amount > limit:
            raise InputError(f"{name} is longer than the limit of {words}. Export a shorter stretch.")


def _common_warnings(recording: Recording) -> list[str]:
    warnings = [OPTICAL_WARNING] if recording.kind is Kind.PPI else []
    sum_s, elapsed_s = recording.beats.covered_s, recording.elapsed_s
    if (
        sum_s
        and elapsed_s
        and abs(sum_s - elapsed_s) > max(_CLOCK_TOLERANCE_S, _CLOCK_TOLERANCE_SHARE * elapsed_s)
    ):
        warnings.append(
            f"The intervals add up to {clock_text(sum_s)}, which is {100 * sum_s / elapsed_s:.0f} % of the elapsed "
            f"{clock_text(elapsed_s)}. Check the beats' times before lining them up with power or gas."
        )
    return warnings


def _opening(source: SourceFile) -> str:
    if is_workbook(source):
        return ""
    whole = source.opening or source.text
    text = whole.lstrip()
    line = whole.count("\n", 0, len(whole) - len(text)) + 1
    first_line = text.partition("\n")[0]
    return f": line {line} says {quoted(first_line)}"
