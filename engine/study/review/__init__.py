"""The clinician's reading of recovery, and its signature."""
