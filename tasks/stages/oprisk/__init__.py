"""Operational risk: exposure and risk scores from a sheet of loss scenarios."""

from tasks.stages.oprisk.stage import assess, assess_file, score_file

__all__ = ["assess", "assess_file", "score_file"]
