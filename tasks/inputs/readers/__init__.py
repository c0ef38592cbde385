"""Reads a bank's files as they come: any format, any columns, and no guess that could be wrong."""

from tasks.inputs.readers.files import FileRows, read_file
from tasks.inputs.readers.table import read_table

__all__ = ["FileRows", "read_file", "read_table"]
