"""Whatever is done to a valid file, a parser gives a sound result or a plain refusal, soon and with no warning.

EXERTLAB_FUZZ=500 tries that many new damaged copies of each sample, in place of the few seeded ones.
"""

import os
import random
import signal
from contextlib import contextmanager

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from engine.errors import InputError
from engine.formats import detect
from engine.formats.detect import read_recording
from engine.formats.source import SourceFile
from tests.support.damage import damaged
from tests.support.parsers import NAME, recording, samples

LONG_RUN = int(os.environ.get("EXERTLAB_FUZZ", "0"))
# A sample takes milliseconds. This tells a loop that never ends, and is no test of speed.
ENDLESS_S = 20
LONGEST_MESSAGE = 2000


@contextmanager
def ending():
    if not hasattr(signal, "setitimer"):
        yield
        return
    before = signal.signal(signal.SIGVTALRM, lambda *_: pytest.fail("the parser does not end"))
    signal.setitimer(signal.ITIMER_VIRTUAL, ENDLESS_S)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def refusal(sample, content):
    """The message, or None if the content was read and is sound."""
    try:
        with ending():
            sample.parse(sample.source(content))
    except InputError as error:
        message = str(error)
    else:
        return None
    assert NAME in message
    assert len(message.encode()) < LONGEST_MESSAGE
    return message


def test_every_sample_is_valid():
    assert {name: refusal(one, one.content) for name, one in samples().items()} == dict.fromkeys(samples())


def test_every_reader_has_a_sample():
    def reader_of(source):
        return next(reader for reader in detect._readers() if reader.read(source) is not None)

    reached = {reader_of(one.source()).__name__ for one in samples().values() if one.parse is recording}
    unreached = {reader.__name__ for reader in detect._readers()} - reached
    # These two only ever refuse, and every damaged sample passes through them.
    assert unreached == {"engine.formats.readers.actes_part", "engine.formats.readers.app_summaries"}


# A seed cannot be made simpler, so shrinking would only cost time.
@settings(max_examples=LONG_RUN or 15, derandomize=not LONG_RUN, phases=[Phase.generate])
@given(st.integers(0, 2**64))
def test_a_damaged_file_is_read_soundly_or_refused_plainly(seed):
    for name, sample in samples().items():
        content = damaged(sample.content, random.Random(f"{name}{seed}"))
        try:
            refusal(sample, content)
        except BaseException as error:
            error.add_note(f"The sample {name!r}, damaged to {content[:3000]!r}")
            raise


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("elite-hrv rr seconds", "0.876", "0.876e-300", "line 7: “0.876e-300” is too short"),
        ("empatica-ibi ppi", "0.954000", "1e-300", "too short"),
        ("suunto", "812", "1e-30", None),
        ("actes measures", "3,-4,", "3,-4.9999999,", None),
        ("actes measures", "3,2,1000", "3,2,1e-320", None),
        ("actes measures", "3,2,1000,1.5", "3,2,1000,1e308", "too large"),
        ("roster", "1.70 m", "1e308 m", None),
        ("wfdb", "1000(0)", "1e154(0)", "damaged"),
        ("wfdb", "r 1 ", f"r {'9' * 5000} ", "holds no"),
        (
            "opensignals",
            '"label": ["A1"], "column": ["nSeq", "A1"]',
            r'"label": ["\ud800"], "column": ["nSeq", "\ud800"]',
            None,
        ),
        ("showcase", "812", r'"\ud800"', "is not a number"),
        ("cortex", 'MergeAcross="1"', 'MergeAcross="65536"', "limit of 16,384 columns"),
        ("step protocol", "Three-minute", "x" * 5000, "at most 2000 characters"),
        ("stress questionnaire", "value = 1,", "value = inf,", "more"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_damage_that_once_got_through_does_not(name, old, new, said):
    sample = samples()[name]
    assert old.encode() in sample.content
    message = refusal(sample, sample.content.replace(old.encode(), new.encode()))
    assert message is None if said is None else said in message


@pytest.mark.parametrize(
    "first_line", ["1551453301.000000, IBI", "15514x3301.000000, IBI", "start, IBI", ", IBI", "# 15514", ""]
)
def test_an_empatica_file_stays_optical_and_keeps_its_gap_whatever_its_first_line(first_line):
    rows, offset_s = [first_line], 10
    for index, steps in enumerate([52, 55, 49, 51, 57, 60, 48, 53, 50, 54]):
        offset_s += steps / 63.997 + 20 * (index == 6)
        rows.append(f"{offset_s:.6f},{steps / 63.997:.6f}")
    found = read_recording(SourceFile("IBI.csv", "\n".join([*rows, ""]).encode()))
    assert (found.kind, found.count) == ("ppi", 10)
    assert [end_s - start_s for start_s, end_s in found.beats.gaps_s()] == pytest.approx([20], abs=0.01)
    assert ("first line" in found.warnings[0]) == (not first_line.startswith("1551453301"))
