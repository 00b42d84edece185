"""What a report is made of, and how it becomes one HTML file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar

import pandas as pd
import plotly.graph_objects as go
from plotly.io import templates

from engine.printing import chart_script, render_page
from engine.study.access import Permission, needs
from engine.study.handle import Study
from engine.study.info import study_info
from engine.study.settings import changed_from_defaults, load_settings
from engine.version import __version__

UNKNOWN = "–"
# The 174 mm between the margins of print.css, and a height that leaves room for a heading and a caption.
CHART_WIDTH_PX, TALLEST_CHART_PX = 656, 820


@dataclass(frozen=True)
class Text:
    """``style`` is a class of report.css or print.css: answer, notice, small or as-typed."""

    kind: ClassVar[str] = "text"
    words: str
    style: str = ""


@dataclass(frozen=True)
class Facts:
    kind: ClassVar[str] = "facts"
    values: Mapping[str, str]


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Chart:
    kind: ClassVar[str] = "chart"
    figure: go.Figure
    caption: str

    @property
    def for_paper(self) -> dict[str, Any]:
        drawing: dict[str, Any] = json.loads(self.figure.to_json())
        drawing["layout"] |= {
            # The dashboard's default template has placeholder colours, which only its own page fills in.
            "template": templates["plotly_white"].to_plotly_json(),
            "width": CHART_WIDTH_PX,
            "height": min(self.figure.layout.height, TALLEST_CHART_PX),
            "font": {"size": 11, "color": "#111", "family": "system-ui, sans-serif"},
        }
        return drawing


Block = Text | Facts | Table | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    title: str
    notices: Sequence[str]
    sections: Sequence[Section]


@needs(Permission.READ_CODED)
def render_report(study: Study, report: Report) -> str:
    settings = load_settings(study)
    has_charts = any(isinstance(block, Chart) for section in report.sections for block in section.blocks)
    info = study_info(study)
    demo = ["This is a simulated study. It is no evidence about real people."] if info.simulated else []
    return render_page(
        "report.html",
        report=report,
        study=info,
        notices=[*demo, *report.notices],
        # HTML's escaping means nothing in CSS, so every character goes by its number.
        footer_css="".join(f"\\{ord(character):06x}" for character in report.title),
        made_at=datetime.now(),
        version=__version__,
        settings_hash=settings.digest_of(type(settings).model_fields),
        changed_settings=changed_from_defaults(settings),
        script=chart_script() if has_charts else None,
    )


def cell(value: Any, number_format: str = "", *, unit: str = "") -> str:
    if pd.isna(value):
        return UNKNOWN
    if not number_format:
        return str(value)
    return f"{value:z{number_format}} {unit}".strip().replace("-", "−")


def table_of(frame: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> Table:
    """``columns`` gives each a heading and a number format. A column with no value at all is left out."""
    shown = {name: column for name, column in columns.items() if frame[name].notna().any()}
    rows = [[cell(row[name], form) for name, (_, form) in shown.items()] for row in frame.to_dict("records")]
    return Table([heading for heading, _ in shown.values()], rows)


def remarks(labels: pd.Series, notes: pd.Series) -> list[Text]:
    """Each note once, after the labels of all the rows that it applies to."""
    return [
        Text(f"{', '.join(own.unique())}: {note}", "small")
        for note, own in labels.astype("str").groupby(notes.where(notes != ""), sort=False)
    ]
