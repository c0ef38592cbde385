"""Words for how a run differs from the one it is compared with."""

from collections.abc import Mapping
from typing import Any

from almanac import formatting as fmt
from tasks.store.results import NIGHTLY, Results


def compared_run(results: Results) -> Results | None:
    """The run that `changes` was worked out against, if it is still there."""
    changes = results.table("changes")
    if changes is None or changes.is_empty():
        return None
    as_of, run_id = changes.select("earlier_as_of", "earlier_run").row(0)
    folder = results.workspace.results / NIGHTLY / as_of.isoformat() / run_id
    earlier = Results(results.workspace, folder)
    return None if earlier.headline_damage else earlier


def since(results: Results) -> str:
    """The opening of a sentence that compares a run that has `changes` with the earlier one."""
    as_of = results.read("changes")["earlier_as_of"][0]
    if results.kind != NIGHTLY:
        return "Against the published run"
    if as_of == results.as_of:
        return "Since the earlier run of this date"
    return f"Since {fmt.day(as_of)}"


def movement(headline: Mapping[str, Any], earlier: Results | None, currency: str) -> str:
    """`up EUR 1.20m`, `down 0.4 points` or `unchanged`. Empty with nothing to compare."""
    before = earlier.headline(headline["name"]) if earlier else None
    if before is None or headline["value"] is None:
        return ""
    change = headline["value"] - before
    size = fmt.quantity(abs(change), headline["unit"], currency)
    if size == fmt.quantity(0, headline["unit"], currency):
        return "unchanged"
    return f"{'up' if change > 0 else 'down'} {size.replace('%', ' points')}"
