"""US call reports, of one institution or of thousands, as pooled positions and income."""

from tasks.inputs.readers.filings.reading import Filings, pooled, read_filings

__all__ = ["Filings", "pooled", "read_filings"]
