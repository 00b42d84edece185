"""Who is at which step, and what needs attention."""

from dataclasses import dataclass

import pandas as pd

from engine.study.access import Permission, needs
from engine.study.analysis.results import sessions_table
from engine.study.enrolment.participants import participants_table
from engine.study.enrolment.screening import eligible_codes
from engine.study.handle import Study
from engine.study.recordings.session_view import LONG_GAP_S
from engine.study.remembered import remembered


@dataclass(frozen=True, eq=False)
class Overview:
    """``attention`` has participant, session_id, problem, and the name of the task that deals with it."""

    participants: pd.DataFrame
    attention: pd.DataFrame
    steps: dict[str, int]


@needs(Permission.READ_CODED)
@remembered
def study_overview(study: Study) -> Overview:
    sessions = sessions_table(study)
    staged = sessions[sessions["stages"] > 0]
    ready = sessions[((sessions["stages"] > 0) | sessions["beatless"]) & ~sessions["excluded"]]
    people = participants_table(study)
    codes = people["participant"]
    history = study.database.frame(
        "consents", columns=["participant", "take_part", "withdrawn_on"], order_by=["consent_id"]
    )
    consents = history.drop_duplicates("participant", keep="last").set_index("participant")
    reached = {
        "Added": codes.notna(),
        "Consented": codes.isin(consents.index[consents["take_part"] & consents["withdrawn_on"].isna()]),
        "Eligible": codes.isin(eligible_codes(study)),
        "Recorded": codes.isin(sessions["participant"]),
        "Stages marked": codes.isin(staged["participant"]),
        "Ready to analyse": codes.isin(ready["participant"]),
    }
    step = pd.Series(index=people.index, dtype="str")
    for name, has_reached in reached.items():
        step = step.mask(has_reached, name)
    people.insert(1, "step", step)
    people.insert(2, "sessions", codes.map(sessions["participant"].value_counts()).fillna(0).astype(int))
    return Overview(people, _attention(sessions), {name: int(flags.sum()) for name, flags in reached.items()})


def _attention(sessions: pd.DataFrame) -> pd.DataFrame:
    """The most pressing first. A recording that someone has decided on needs no second look."""
    problems = []
    read = ["participant", "session_id", "status", "decided_by", "excluded", "exclusion_reason"]
    for session in sessions[[*read, "gap_s", "stages", "beatless"]].itertuples():
        which = (session.participant, session.session_id)
        if session.status == "interrupted":
            problems.append((0, *which, "The test was interrupted; its saved beats are safe", "run"))
            continue
        undecided = pd.isna(session.decided_by)
        if undecided and session.excluded:
            problems.append((1, *which, f"Recording excluded: {session.exclusion_reason}", "quality"))
        elif undecided and session.gap_s > LONG_GAP_S:
            problems.append((3, *which, f"{session.gap_s:.0f} s without beats", "session"))
        if session.stages == 0 and not session.excluded and not session.beatless:
            problems.append((2, *which, "No stages are marked", "stages"))
    return pd.DataFrame(
        [problem[1:] for problem in sorted(problems)],
        columns=["participant", "session_id", "problem", "task"],
    )
