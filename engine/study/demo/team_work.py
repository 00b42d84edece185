"""What a team would have done with the demo's recordings: checks, reviews and models."""

from engine.models.spec import TrainingSpec
from engine.models.table import TableRecipe
from engine.models.validation import FEWEST_PARTICIPANTS, validate
from engine.study.access import Permission, needs
from engine.study.administration.users import list_users, set_roles
from engine.study.analysis.results import sessions_table
from engine.study.demo.guard import require_demo
from engine.study.handle import Study
from engine.study.modelling.feature_tables import scalcione_table, study_table
from engine.study.modelling.saved_models import save_model
from engine.study.recordings.beat_edits import edit_beat, marked_beats
from engine.study.recordings.quality import decide_exclusion
from engine.study.recordings.session_data import load_session
from engine.study.review.recovery_review import recovery_review
from engine.study.review.reviews import save_draft, sign_review
from engine.study.roles import Role

# No administrator: a demo that is served to a team must still ask for a real one.
_STAFF = (Role.COORDINATOR, Role.CLINICIAN, Role.RESEARCHER)
_RIDERS_IN_MODELS = 4
# The last is the one that Saved models opens, so it has every view of a result.
_MODELS = {
    "Demo: logistic regression": TrainingSpec(model="logistic"),
    "Demo: ordered classes": TrainingSpec(model="ordinal", diagnostics=True, permutations=20),
}


@needs(Permission.ADMINISTER)
def add_staff(study: Study) -> None:
    """Nobody can receive mail at example.org, so nobody can sign in as these. A study's own list is kept."""
    require_demo(study)
    if not list_users(study):
        for role in _STAFF:
            set_roles(study, f"demo-{role}@example.org", [role], name=f"Demo {role}")


@needs(Permission.REVIEW)
def add_reviews(study: Study) -> None:
    """The first test is left for the visitor to sign. Doing this twice signs nothing twice."""
    require_demo(study)
    signed, drafted, changed_later = _reviewed_sessions(study)
    note = "Simulated review of a simulated rider. No action is needed."
    for seen in [recovery_review(study, session_id) for session_id in (signed, changed_later)]:
        sign_review(study, seen, note=note, name="Demo clinician")
    save_draft(study, drafted, "Simulated draft: look at the pre-test check before signing.")


@needs(Permission.CURATE)
def add_checks(study: Study) -> None:
    """A decision on the recording with the longest gap, and a beat rejected in a test that is already signed."""
    require_demo(study)
    sessions, edited = sessions_table(study), _reviewed_sessions(study)[-1]
    kept = sessions["session_id"].tolist()[sessions["gap_s"].argmax()]
    decide_exclusion(study, kept, excluded=False, reason="Simulated decision: good enough to keep.")
    for beat_index in marked_beats(load_session(study, edited).correction)[-1:]:
        edit_beat(study, edited, beat_index, "reject")


@needs(Permission.ANALYSE)
def add_models(study: Study, codes: list[str]) -> None:
    """From a few riders and a row each minute, so that they take a moment in a demo of any size."""
    require_demo(study)
    if len(codes) < FEWEST_PARTICIPANTS:
        table = scalcione_table()
    else:
        recipe = TableRecipe(target="rpe", step_s=60)
        table = study_table(study, recipe, participants=codes[:_RIDERS_IN_MODELS])
    for name, spec in _MODELS.items():
        save_model(study, name, table, spec, validate(table, spec))


def _reviewed_sessions(study: Study) -> list[int]:
    sessions = study.database.rows("sessions", columns=["session_id"], order_by=["session_id"])
    return [session["session_id"] for session in sessions[1:4]]
