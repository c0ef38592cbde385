"""Prefect flows: the order of the steps, and nothing else."""

from tasks.runtime.environment import keep_private

keep_private()  # Before any flow imports Prefect or MLflow, whoever starts it.
