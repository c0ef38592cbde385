"""Loads files into the warehouse so that no row is lost or doubled."""

from tasks.inputs.ingest.loading import load_files
from tasks.inputs.ingest.withdrawal import withdraw_load

__all__ = ["load_files", "withdraw_load"]
