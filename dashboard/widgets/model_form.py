"""Input fields drawn from a Validated model, so that a new setting needs no page code."""

from typing import Any, Literal, get_args, get_origin

import streamlit as st
from pydantic.fields import FieldInfo

from engine.validated import Validated


def model_inputs(model: Validated, *, key: str) -> dict[str, Any]:
    """The values as typed, for ``from_values`` to check. A nested model gets a folded section."""
    fields = type(model).model_fields
    sections = [name for name in fields if isinstance(getattr(model, name), Validated)]
    simple = [name for name in fields if name not in sections]
    values = {}
    for first in range(0, len(simple), 3):
        for column, name in zip(
            st.columns(3, vertical_alignment="bottom"), simple[first : first + 3], strict=False
        ):
            with column:
                values[name] = _input(fields[name], getattr(model, name), f"{key}.{name}")
    for name in sections:
        with st.expander(fields[name].title or name):
            if fields[name].description:
                st.caption(fields[name].description)
            values[name] = model_inputs(getattr(model, name), key=f"{key}.{name}")
    return values


def value_text(value: object) -> str:
    """A setting's value as the page shows it."""
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, float):
        return f"{value:g}"
    return "empty" if value is None else str(value)


def _input(field: FieldInfo, value: Any, key: str) -> Any:
    label = field.title or key
    default = field.get_default(call_default_factory=True)
    tip = f"{field.description or ''} Default: {value_text(default)}."
    if get_origin(field.annotation) is Literal:
        options = get_args(field.annotation)
        return st.selectbox(label, options, options.index(value), key=key, help=tip)
    if field.annotation is bool:
        return st.toggle(label, value, key=key, help=tip)
    if field.annotation is int:
        return st.number_input(label, value=value, step=1, key=key, help=tip)
    # Only a number field that starts empty can be emptied, so the value goes in through the state.
    st.session_state.setdefault(key, None if value is None else float(value))
    step = 0.01 if default is not None and abs(default) < 2 else 1.0
    return st.number_input(label, value=None, step=step, format="%g", placeholder="empty", key=key, help=tip)
