"""What this process holds of a study, beyond the store's own cache, must go when the study's file is replaced.

An erased person would otherwise stay on a page, and after a restore a session's id can be given again.
"""

from engine.store.database import Database
from engine.study.handle import Study
from engine.study.live.preparation import forget_test
from engine.study.modelling.descriptors import forget_search
from engine.study.modelling.training_job import forget_training
from engine.study.recordings.emg import forget_activations


def forget_in_memory(database: Database, *, erased: str | None = None) -> None:
    """With ``erased``, anyone else's signal check or test goes on."""
    # As the file's owner, since an administrator may neither record nor analyse. Nothing is returned.
    owner = Study(database, actor="Exertlab")
    forget_training(owner)
    forget_search(owner)
    forget_activations(owner)
    forget_test(owner, erased)
