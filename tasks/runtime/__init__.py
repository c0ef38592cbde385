"""What runs a flow and tells of it: Prefect, MLflow, Dask, servers and notifications."""
