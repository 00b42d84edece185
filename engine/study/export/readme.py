"""The page that travels with an export, for someone who has never seen Exertlab."""

from collections.abc import Mapping

import pandas as pd

from engine.study.export.dictionary import table_descriptions
from engine.study.export.masking import OLDEST_AGE_YEARS, SHIFT_DAYS
from engine.study.export.plan import ExportPlan
from engine.version import __version__
from engine.wording import counted

DE_IDENTIFIED = (
    "It holds no names, contacts, birth dates, typed notes or original file names. Ages are in whole years, and "
    f"{OLDEST_AGE_YEARS} stands for {OLDEST_AGE_YEARS} and over. Each person's dates are moved back by their own "
    f"secret number of days ({SHIFT_DAYS[0]} to {SHIFT_DAYS[-1]}), the same in every export: the time between one "
    "person's dates and the time of day are true, but dates cannot be compared between people. Coded data is not "
    "anonymous: codes, groups, body measures and health answers can still point to someone."
)
IDENTIFIED = (
    "It holds names, contacts, birth dates, true dates, and typed reasons and answers. "
    "Keep it as safe as the study itself, and do not publish it."
)
OTHER_FILES = {
    "data_dictionary.csv": "The type, unit and meaning of every column",
    "rr/": "Each session's uncorrected intervals, as text for Kubios HRV",
    "settings.json": "Every analysis setting, with their hash and the version of Exertlab",
    "methods.md": "A methods paragraph written from those settings",
}
_READING = """\
## Reading the files

- Parquet keeps every type and value exactly: prefer it in Python and R. An empty cell is a missing value.
- CSV is UTF-8, with commas and a decimal point. Text that a spreadsheet would run as a formula (it starts with
  `=`, `+`, `-` or `@`) has an apostrophe put before it, in the CSV only.
- Codes are written unchanged, in quotes. A double click lets a spreadsheet turn a code like 007, 1E5 or MAR-1 into
  a number or a date. In Excel use Data > From Text/CSV and set `participant` and `study_group` to Text. In pandas pass
  `dtype={"participant": str}`, and in R `colClasses = c(participant = "character")`.
- A spreadsheet shows about a million rows, which the beats tables can exceed.
- A file in `rr/` has two columns, both in seconds: the beat's time in the session, then the interval that ends there.
  A gap is a step in time longer than its interval; `after_gap` in `beats` marks each one. Never add up intervals to
  get the time. In Kubios, place analysis samples between the gaps.
- Recordings excluded for their quality are in the tables, marked by `excluded` in `sessions`.
"""


def readme_text(
    plan: ExportPlan,
    row_counts: Mapping[str, int],
    *,
    participants: pd.DataFrame,
    sessions: pd.DataFrame,
    consent: pd.DataFrame,
) -> str:
    paragraphs = [f"# Data exported by Exertlab {__version__}"]
    if participants["simulated"].any() or sessions["simulated"].any():
        paragraphs.append(
            f"**This export holds SIMULATED data**: {participants['simulated'].sum()} of "
            f"{counted(len(participants), 'participant')} and {sessions['simulated'].sum()} of "
            f"{counted(len(sessions), 'session')} are simulated or replayed, and marked in the `simulated` column. "
            "They are not measurements of those people."
        )
    paragraphs += [plan.summary, IDENTIFIED if plan.identified else DE_IDENTIFIED]
    paragraphs.append(
        "Made for publication: everyone in it agreed to reuse, or comes from a published data set."
        if plan.publication
        else "Not made for publication: it may hold people who have not agreed to reuse."
    )
    if published := int((consent["basis"] == "source").sum()):
        paragraphs.append(
            f"The data of {counted(published, 'participant')} is from a published data set: "
            "cite that data set, and keep to its licence."
        )
    listing = ["| File | Holds | Rows |", "|---|---|---|"]
    listing += [
        f"| `{name}.csv`, `.parquet` | {about} | {row_counts[name]:,} |"
        for name, about in table_descriptions(identified=plan.identified).items()
    ]
    listing += [f"| `{name}` | {about} | |" for name, about in OTHER_FILES.items()]
    return "\n\n".join([*paragraphs, "## Files", "\n".join(listing), _READING])
