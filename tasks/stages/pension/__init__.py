"""Pension-fund ALM from a problem file: bond matching, then the cover ratio."""

from tasks.stages.pension.stage import Study, read_study, run_study

__all__ = ["Study", "read_study", "run_study"]
