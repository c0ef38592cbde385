"""What in a published run needs attention, for alerts, exit codes and both run histories."""

import polars as pl

from tasks.report.limits import breaches
from tasks.store.results import Results


def stale_data(results: Results) -> list[str]:
    """The feeds that were late on the day of the run, and whatever was old on its own date."""
    return _warnings(results, "stale")


def indicative(results: Results) -> list[str]:
    """The headlines and the limits that defaults could decide."""
    names = [row["name"] for row in results.headlines.to_dicts() if row.get("indicative")]
    limits = results.table("limits")
    in_doubt = [] if limits is None else limits.filter(status="indicative")["name"].to_list()
    return list(dict.fromkeys([*names, *in_doubt]))


def alarms(results: Results) -> list[str]:
    """A sentence for each thing that someone must hear of tonight."""
    failures = [f"The {name} stage failed: {why}" for name, why in results.failed_stages.items()]
    others = [*_warnings(results, "missed_date"), *_warnings(results, "damage")]
    return [*_breaches(results), *stale_data(results), *failures, *others]


def counts(results: Results) -> dict[str, int]:
    return {
        "breaches": len(_breaches(results)),
        "stale_data": len(stale_data(results)),
        "failed_stages": len(results.failed_stages),
    }


def flags(results: Results) -> list[str]:
    """`breach`, `stale` and `failed`, as they apply."""
    words = {"breaches": "breach", "stale_data": "stale", "failed_stages": "failed"}
    return [words[name] for name, count in counts(results).items() if count]


def flagged_title(results: Results) -> str:
    """`2025-06-30 BREACH Example Bank`: a list of runs shows little more than the name's start."""
    as_of, rest = results.title.split(" ", 1)
    return " ".join([as_of, *map(str.upper, flags(results)), rest])


def _breaches(results: Results) -> list[str]:
    limits = results.table("limits")
    return [] if limits is None else breaches(limits)


def _warnings(results: Results, check: str) -> list[str]:
    found = results.read("data_quality").filter(pl.col("check").str.starts_with(check))
    return found.filter(severity="warning")["message"].to_list()
