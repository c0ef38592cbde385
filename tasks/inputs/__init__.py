"""A bank's files, from as they come to rows in the warehouse."""

from pathlib import Path

DATA = Path(__file__).resolve().parent / "data"
"""The built-in names of columns, item codes and sample settings."""
