"""Feature tables from a study, and training, keeping and applying models."""
