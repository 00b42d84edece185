"""Running many independent jobs: in this process, on every core, or on a Dask cluster."""
