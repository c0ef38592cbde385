"""What a year of nights adds to a workspace that gets a large snapshot each day."""

import subprocess
import tempfile
from datetime import date, timedelta
from pathlib import Path

from almanac.sample import sample_curves, sample_positions
from benchmarks.harness import ALMANAC, Result
from schemas.workspace import Workspace

_DAYS = [date(2025, 12, 1) + timedelta(n) for n in range(4)]
_PARTS = {
    "inbox, as CSV": ("inbox",),
    "warehouse": ("warehouse.duckdb",),
    "results and reports": ("results", "reports"),
    "run history": ("mlflow.db*", "mlartifacts", ".prefect"),
}


def measure(scale: float) -> list[Result]:
    """The first night also makes the stores, so growth is counted from its end."""
    count, sizes = max(round(1_000_000 * scale), 10), []
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        workspace.inbox.mkdir()
        sample_curves(_DAYS[-1]).write_csv(workspace.inbox / "curves.csv")
        for day in _DAYS:
            sample_positions(count, as_of=day).write_csv(workspace.inbox / f"positions_{day}.csv")
            subprocess.run([ALMANAC, "run", "-w", folder], check=True, capture_output=True)
            sizes.append({part: _size_gb(workspace, names) for part, names in _PARTS.items()})
    year = {part: (sizes[-1][part] - sizes[0][part]) / (len(_DAYS) - 1) * 365 for part in _PARTS}
    return [
        Result(f"a year of {count:,} contracts a day", sum(year.values()), "GB"),
        *(Result(f"  {part}", size, "GB") for part, size in year.items()),
    ]


def _size_gb(workspace: Workspace, names: tuple[str, ...]) -> float:
    tops = [path for name in names for path in workspace.root.glob(name)]
    files = [path for top in tops for path in (top, *top.rglob("*")) if path.is_file()]
    return sum(path.stat().st_size for path in files) / 1e9
