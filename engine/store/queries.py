"""Reads that join or summarise tables."""

from datetime import date

import pandas as pd

from engine.store.database import Database
from engine.store.sql import Row, where_clause


def session_list(database: Database) -> pd.DataFrame:
    """One row for each session that is not being recorded, with its stage counts and any manual quality decision."""
    age_that_day = _whole_years("coalesce(s.started_at, s.added_at)::DATE")
    return database.query_frame(
        f"""
        SELECT s.participant, s.session_id, s.visit, s.status, s.origin, s.simulated,
               s.optical AND NOT coalesce(e.gives_beats, false) AS optical, s.started_at,
               s.protocol, s.recovery_mode, p.sex,
               coalesce({age_that_day}, s.age_years, p.age_years)::DOUBLE AS age_years,
               coalesce(s.weight_kg, p.weight_kg) AS weight_kg,
               coalesce(g.stages, 0) AS stages, coalesce(g.rated_stages, 0) AS rated_stages, g.peak_power_w,
               d.excluded AS decision, d.reason AS decision_reason, d.decided_by
        FROM sessions s
        JOIN participants p USING (participant)
        LEFT JOIN identities i USING (participant)
        LEFT JOIN (
            SELECT session_id, count(*) AS stages, count(rpe) AS rated_stages, max(power_w) AS peak_power_w
            FROM stages GROUP BY session_id
        ) g USING (session_id)
        LEFT JOIN peak_detections e USING (session_id)
        LEFT JOIN {database.source("quality_decisions")} d USING (session_id)
        WHERE s.status <> 'recording'
        ORDER BY s.participant, s.visit, s.session_id"""
    )


def ages_years(database: Database, *, on: date | None, code: str | None = None) -> dict[str, int]:
    """Whole years, of those with a birth date. With no day given, each one's age when they were added."""
    statement = f"""
        SELECT participant, {_whole_years("coalesce($day::DATE, added_at::DATE)")}
        FROM identities JOIN participants USING (participant)
        WHERE birth_date IS NOT NULL AND participant = coalesce($code, participant)"""
    return dict(database.query_tuples(statement, {"day": on, "code": code}))


def ages_when_answered(
    database: Database, questionnaire: str, *, code: str | None = None
) -> dict[int, float | None]:
    """For each completed response: whole years on its day or, with no birth date, the age that was typed."""
    statement = f"""
        SELECT response_id, coalesce({_whole_years("completed_at::DATE")}, age_years)
        FROM responses JOIN participants USING (participant) LEFT JOIN identities USING (participant)
        WHERE questionnaire = ? AND completed_at IS NOT NULL AND participant = coalesce(?, participant)"""
    return dict(database.query_tuples(statement, [questionnaire, code]))


def _whole_years(day: str) -> str:
    return f"year({day}) - year(birth_date) - (strftime({day}, '%m%d') < strftime(birth_date, '%m%d'))::INT"


def answered_versions(database: Database) -> list[tuple[str, int]]:
    return database.query_tuples("SELECT DISTINCT questionnaire, version FROM responses ORDER BY ALL")


def screening_overrides(database: Database) -> list[tuple[int, str, str]]:
    """Session, who and why, for each check that was overridden at a session's visit."""
    return database.query_tuples(
        f"""SELECT session_id, override_by, override_reason
            FROM {database.source("responses")} JOIN sessions USING (participant, visit)
            WHERE override_reason <> '' ORDER BY response_id"""
    )


def codes_like(database: Database, casefolded: str) -> list[str]:
    """The few that can casefold to this. SQL has only ``lower``, which is the same for ASCII."""
    statement = """SELECT participant FROM participants
                   WHERE lower(participant) = ? OR strlen(participant) > length(participant) ORDER BY 1"""
    # What cannot be written as UTF-8 is no one's code.
    wanted = casefolded.encode(errors="replace").decode()
    return [code for (code,) in database.query_tuples(statement, [wanted])]


def vigilance_reactions(database: Database, where: Row) -> dict[int, tuple[list[float], int, int]]:
    """For each of these runs: its reaction times, its stimuli with no press and its presses with no stimulus."""
    condition, parameters = where_clause(where)
    statement = f"""
        SELECT run_id, coalesce(list(reaction_ms) FILTER (reaction_ms IS NOT NULL), []),
               count(*) FILTER (input IS NULL), count(*) FILTER (onset_ms IS NULL)
        FROM vigilance_trials SEMI JOIN (SELECT run_id FROM vigilance_runs{condition}) USING (run_id)
        GROUP BY run_id"""
    return {row[0]: row[1:] for row in database.query_tuples(statement, parameters)}


def signal_chunks(
    database: Database, signal_id: int, *, start_s: float, end_s: float
) -> list[tuple[float, float, bytes]]:
    """Start on the session clock, rate and samples of each chunk that reaches into the range."""
    [(offset_s,)] = database.query_tuples(
        "SELECT coalesce(offset_s, 0) FROM signals LEFT JOIN files USING (file_id) WHERE signal_id = ?",
        [signal_id],
    )
    return database.cursor.execute(
        """SELECT start_s + ?, rate_hz, samples FROM signal_chunks
           WHERE signal_id = ? AND end_s > ? AND start_s < ? ORDER BY start_s""",
        [offset_s, signal_id, start_s - offset_s, end_s - offset_s],
    ).fetchall()


def signal_span_s(database: Database, signal_id: int) -> tuple[float, float]:
    """Where a lead starts and ends on the session clock, without reading its samples."""
    [span_s] = database.query_tuples(
        """SELECT coalesce(min(start_s + coalesce(offset_s, 0)), 0), coalesce(max(end_s + coalesce(offset_s, 0)), 0)
           FROM signal_chunks JOIN signals USING (signal_id) LEFT JOIN files USING (file_id)
           WHERE signal_id = ?""",
        [signal_id],
    )
    return span_s
