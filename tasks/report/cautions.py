"""What a reader must know before trusting the first screen, the weightiest first."""

import re
from collections.abc import Sequence

import polars as pl

from almanac import formatting as fmt
from schemas.sections import Point
from tasks.report import agenda
from tasks.store.results import Results

_WEIGHTIEST_CHECKS = (
    "what_if", "guessed_class", "tie_out", "quarantine", "balance_sheet", "counted_twice",
    "trial_balance", "ledger_only", "cash", "capital", "missing_file", "stale", "reported_balances",
    "unused_product", "odd_class", "no_maturity", "loan_balance_date",
)  # fmt: skip
"""Warnings that put the book itself in doubt, by how their names start."""
_ASSUMED_CURVE = r"^curve_[A-Z]{3}$"
_MOST_WARNINGS = 2


def cautions(results: Results, broken: Sequence[str]) -> list[Point]:
    """`broken` are the titles of the sections that could not be built."""
    failures = [
        f"{agenda.stage_title(stage)}: {_first_sentence(message)}"
        for stage, message in results.failed_stages.items()
    ]
    failures += [f"The section {title} could not be built." for title in broken]
    points = [Point(text, flag="Failed", tone="bad") for text in failures]
    points += [*_warnings(results), *_tie_out(results), *_assumptions(results), *_skipped(results)]
    return points or [Point("Every stage ran, with no warning and no assumption.")]


def proviso(results: Results) -> str:
    """What qualifies the verdict on the limits, to stand right beside it."""
    names = results.read("assumptions")["name"]
    assumed = [name for name in ("cash", "capital") if name in names]
    if names.str.contains(_ASSUMED_CURVE).any():
        assumed.append("a yield curve")
    parts = [f"{fmt.listing(assumed)} had to be assumed"] if assumed else []
    if _warns_of(results, "tie_out"):
        parts.append("the contracts do not tie to the ledger")
    elif _warns_of(results, "balance_sheet"):
        parts.append("the files do not balance")
    if results.failed_stages:
        parts.append(f"{fmt.plural(len(results.failed_stages), 'stage')} failed")
    return f"Read with care: {'; '.join(parts)}." if parts else ""


def findings_by_weight(results: Results) -> list[dict[str, str]]:
    """Warnings before notes, and files by their names alone."""

    def rank(row: dict[str, str]) -> tuple[bool, int, bool]:
        places = [i for i, name in enumerate(_WEIGHTIEST_CHECKS) if row["check"].startswith(name)]
        place = min(places, default=len(_WEIGHTIEST_CHECKS))
        return not _is_warning(row), place, row["check"] == "skipped_file"

    rows = sorted(results.read("data_quality").to_dicts(), key=rank)
    return [row | {"message": re.sub(r"(?<![^\s(])/\S+/", "", row["message"])} for row in rows]


def assumption_title(name: str) -> str:
    """`rate.overdraft` is `Rate: overdraft`."""
    first, dot, product = name.partition(".")
    if dot and first.isidentifier():
        return f"{fmt.label(first)}: {fmt.words(product)}"
    if currency := re.fullmatch(r"([a-z_]+)_([A-Z]{3})", name):
        return f"{fmt.label(currency[1])} for {currency[2]}".removesuffix(" for XXX")
    return fmt.label(name)


def _is_warning(finding: dict[str, str]) -> bool:
    return finding["severity"] == "warning"


def _warns_of(results: Results, check: str) -> bool:
    return not results.read("data_quality").filter(check=check, severity="warning").is_empty()


def _tie_out(results: Results) -> list[Point]:
    table = results.table("tie_out")
    if table is None or table.is_empty():
        return []
    if _warns_of(results, "tie_out"):
        return [
            Point(tie_out_sentence(table, results.currency), "balance_sheet", "Not tied", "bad")
        ]
    return [Point(tie_out_sentence(table, results.currency), "balance_sheet", "Tied", "good")]


def tie_out_sentence(table: pl.DataFrame, currency: str) -> str:
    if apart := table["difference"].abs().sum():
        return f"The contracts differ from the ledger by {currency} {apart:,.2f} in all."
    return "The contracts tie to the ledger to the cent."


def _warnings(results: Results) -> list[Point]:
    messages = [row["message"] for row in findings_by_weight(results) if _is_warning(row)]
    text = " ".join(map(_first_sentence, messages[:_MOST_WARNINGS]))
    flag = fmt.plural(len(messages), "warning")
    return [Point(text, "data_quality", flag, "warn")] if messages else []


def _assumptions(results: Results) -> list[Point]:
    assumed = results.read("assumptions")
    if assumed.is_empty():
        return []
    chief = assumed.filter(pl.col("name").str.contains(_ASSUMED_CURVE))
    named = [f"{assumption_title(row['name'])}: {row['value']}." for row in chief.to_dicts()]
    text = " ".join([*named, *_deposits(results)]) or "Defaults stand in where the data is silent."
    return [Point(text, "assumptions", fmt.plural(assumed.height, "assumption"), "unknown")]


def _deposits(results: Results) -> list[str]:
    """How long deposits stay decides most of a bank's rate risk, and no contract states it."""
    behaviour = results.table("behaviour")
    sources = (
        set() if behaviour is None else set(behaviour.drop_nulls("deposit_category")["source"])
    )
    words = {
        "default": "a default, not measured",
        "setting": "taken from the settings",
        "measured": "estimated from the accounts' history",
    }
    partly = "partly " if len(sources) > 1 else ""
    found = [f"How long deposits stay is {partly}{words[one]}." for one in words if one in sources]
    return found[:1]


def _skipped(results: Results) -> list[Point]:
    titles = [
        agenda.stage_title(name).lower()
        for name, stage in results.manifest["stages"].items()
        if stage["status"] == "skipped" and name != "changes"
    ]
    text = f"For want of data: {fmt.listing(titles)}."
    return [Point(text, flag="Not run", tone="unknown")] if titles else []


def _first_sentence(text: str) -> str:
    if text.endswith("}"):  # A line to paste stays whole, and takes no full stop.
        return text
    first = re.split(r"\. (?!Treatment: )", text.split("\n")[0])[0]
    return first.rstrip(".") + "."
