"""The committee's report and Excel pack, made from a published run alone."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tasks.store.results import Results


def write_report(results: "Results") -> Path:
    """Writes `report.html`, `report.xlsx` and `charts/` into the run's folder."""
    # Imported late: the terminal uses this package's sentences, and must not wait for the rest.
    from tasks.report.excel import write_pack
    from tasks.report.page import write_page

    write_pack(results, results.folder / "report.xlsx")
    return write_page(results, results.folder / "report.html")
