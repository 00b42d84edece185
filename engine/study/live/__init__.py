"""Running a test: protocols, devices, the recorder and what the run page shows."""
