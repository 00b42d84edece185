"""Filling a folder with an export's files."""

import json
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from engine.errors import ConflictError
from engine.progress import Progress
from engine.signals.artifacts import correct_artifacts
from engine.spreadsheet import to_csv
from engine.study.access import Permission, needs
from engine.study.enrolment.questionnaires import score_labels
from engine.study.export.dictionary import described_columns, table_descriptions
from engine.study.export.masking import date_shifts, masked_columns, masked_rows
from engine.study.export.methods import methods_text
from engine.study.export.plan import ExportPlan, plan_export
from engine.study.export.readme import readme_text
from engine.study.export.rr_text import write_rr_text
from engine.study.export.sources import session_tables, study_tables
from engine.study.export.table_files import TableFiles
from engine.study.handle import Study
from engine.study.recordings.session_data import load_session
from engine.study.settings import AnalysisSettings, load_settings
from engine.version import __version__

# Sessions are numbered from 1.
_NO_SESSION = 0
_DESCRIBED_IN_WORDS = ("participants", "sessions", "consent")


class _Tables:
    """The one way into an export's tables, so that every row passes the allow-list and the masking."""

    def __init__(self, study: Study, plan: ExportPlan, folder: Path, closing: ExitStack) -> None:
        self.files: dict[str, TableFiles] = {}
        self._folder, self._closing = folder, closing
        self._score_labels = score_labels(study)
        self._identified = plan.identified
        self._shifts_days = {} if plan.identified else date_shifts(study, plan.codes)

    def append(self, name: str, rows: pd.DataFrame) -> None:
        if name not in self.files:
            columns = described_columns(name, rows.columns, score_labels=self._score_labels)
            columns = columns if self._identified else masked_columns(columns)
            self.files[name] = TableFiles(self._folder, name, columns, self._closing)
        files = self.files[name]
        files.append(rows if self._identified else masked_rows(name, rows, files.columns, self._shifts_days))

    @property
    def dictionary(self) -> pd.DataFrame:
        rows = [
            (name, column.name, column.type, column.unit, column.meaning)
            for name in table_descriptions(identified=self._identified)
            for column in self.files[name].columns
        ]
        return pd.DataFrame(rows, columns=["table", "column", "type", "unit", "meaning"])


@needs(Permission.EXPORT)
def write_contents(study: Study, plan: ExportPlan, folder: Path, *, progress: Progress | None = None) -> None:
    """One session's beats are in memory at a time. ``progress`` counts sessions."""
    settings = load_settings(study)
    described = {}
    with ExitStack() as closing:
        tables = _Tables(study, plan, folder, closing)
        for name, rows in study_tables(study, plan):
            tables.append(name, rows)
            if name in _DESCRIBED_IN_WORDS:
                described[name] = rows
        _write_sessions(study, described["sessions"], settings, tables, folder / "rr", progress)
    row_counts = {name: files.rows for name, files in tables.files.items()}
    texts = {
        "data_dictionary.csv": to_csv(tables.dictionary),
        "settings.json": _settings_json(settings),
        "methods.md": methods_text(settings, plan, described["sessions"], row_counts),
        "README.md": readme_text(plan, row_counts, **described),
    }
    for name, text in texts.items():
        (folder / name).write_bytes(text.encode())
    now = plan_export(study, publication=plan.publication, identified=plan.identified)
    if not plan.codes <= now.codes or load_settings(study) != settings:
        raise ConflictError(
            "Someone's consent or the settings changed during the export, so nothing was exported. Export again."
        )


def _write_sessions(
    study: Study,
    sessions: pd.DataFrame,
    settings: AnalysisSettings,
    tables: _Tables,
    rr_folder: Path,
    progress: Progress | None,
) -> None:
    rr_folder.mkdir(mode=0o700)
    # An export with no session still has these tables, as headings alone.
    for name, rows in session_tables(study, "", _NO_SESSION, correct_artifacts([])).items():
        tables.append(name, rows)
    listed = sessions[["participant", "session_id", "visit", "simulated"]].itertuples(index=False)
    for done, (code, session_id, visit, simulated) in enumerate(listed, start=1):
        correction = load_session(study, session_id, settings=settings).correction
        for name, rows in session_tables(study, code, session_id, correction).items():
            tables.append(name, rows)
        if len(correction.raw):
            mark = "_simulated" if simulated else ""
            write_rr_text(rr_folder / f"{code}_visit{visit}_session{session_id}{mark}.txt", correction.raw)
        if progress:
            progress(done, len(sessions))


def _settings_json(settings: AnalysisSettings) -> str:
    values = settings.model_dump(mode="json")
    return (
        json.dumps({"version": __version__, "settings_hash": settings.digest, "settings": values}, indent=2)
        + "\n"
    )
