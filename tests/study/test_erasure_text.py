import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.study.administration.erasure_text import Redactor

REDACTOR = Redactor(
    ["Anna Müller Young"],
    ["anna@example.org or 07700 900123"],
    other_names=[("P-02", "Anna Young-Ross")],
)


@pytest.mark.parametrize(
    ("typed", "left"),
    [
        ("with ANNA MULLER YOUNG today", "with [erased] today"),
        ("Young, Anna rang", "[erased] rang"),
        ("anna_young.fit", "[erased].fit"),
        ("Mrs Müller rang", "Mrs [erased] rang"),
        ("write to Anna@Example.org.", "write to [erased]."),
        ("ring +44 (0)7700-900123 soon", "ring [erased] soon"),
    ],
)
def test_a_name_or_contact_goes_however_it_was_typed(typed, left):
    assert REDACTOR.value(typed, key="note") == left


@pytest.mark.parametrize(
    "typed", ["too young", "Anna Young-Ross rang", "Joanna Youngs", "jo.anna@example.org", "77009001234"]
)
def test_ordinary_words_and_other_people_stay(typed):
    assert REDACTOR.value(typed, key="note") == typed


@pytest.mark.parametrize(("name", "typed"), [("A B", "3ab4"), ("Rider 1", "Rider 12"), ("Borg", "borg")])
def test_a_short_name_leaves_the_studys_own_values_alone(name, typed):
    redactor = Redactor([name], [])
    assert (redactor.value(typed), redactor.file(typed.encode())) == (typed, typed.encode())
    assert redactor.value(f"with {name}", key="note") == "with [erased]"


def test_escaped_json_is_searched_and_keeps_its_keys_and_codes():
    stored = json.dumps({"participant": "anna-young", "Müller": {"note": "Müller"}})
    assert json.loads(REDACTOR.value(stored)) == {"participant": "anna-young", "Müller": {"note": "[erased]"}}


@given(st.text(), st.text())
def test_the_name_goes_whatever_stands_around_it(before, after):
    assert "Anna Müller Young" not in REDACTOR.text(f"{before} Anna Müller Young {after}")
