"""The recommended proposal of a published run, for the report and the terminal."""

from typing import Any

import polars as pl

from almanac import formatting as fmt
from tasks.store.results import Results

PAST = pl.col("status").is_in(["out of reach", "no worse"])
MOST_PRODUCTS_NAMED = 2
_BRIEF_CHARACTERS = 120
_FUNDING_DEFAULTS = {
    "funding_buffer": "the least cash to keep",
    "funding_deposit_swing": "how far deposits swing",
}
LEAST_GAIN_POINTS = 0.05
"""Of return on equity: a limit that costs less than this in all is not remarked on."""


def recommended(results: Results, name: str) -> pl.DataFrame:
    """The rows of a table that belong to the recommended proposal."""
    method = results.scan("proposals").filter("recommended").collect()["method"][0]
    return results.scan(name).filter(method=method).collect()


def is_of_a_bank(results: Results) -> bool:
    """Whether the proposals start from a book, rather than from a problem file."""
    return "proposal_trades" in results.table_names


def recommended_lines(results: Results) -> pl.DataFrame:
    """The lines that change; for a problem file, those that are used."""
    lines = recommended(results, "proposal_lines")
    if is_of_a_bank(results):
        changed = lines.filter(pl.col("change") != 0)
        return changed.select("line", "side", "today", pl.col("amount").alias("proposed"), "change")
    return lines.filter(pl.col("amount") > 0).select("line", "side", "amount")


def remarks(results: Results, most_prices: int = 5) -> list[str]:
    """Limits that are passed, a lack of conflict, and then the limits that cost return."""
    limits = recommended(results, "proposal_limits")
    notes = results.scan("data_quality").filter(check="no_conflict").collect()["message"]
    # Prices are in different units, so they are ranked by the gain from a like share of each limit.
    gain = pl.col("shadow_price") * pl.col("level").abs()
    costly = limits.filter(~PAST, pl.col("shadow_price") > 0).sort(gain, descending=True)
    if is_of_a_bank(results):
        costly = costly.filter(gain > LEAST_GAIN_POINTS)
    return [*limits.filter(PAST)["explanation"], *notes, *costly["explanation"].head(most_prices)]


def advice_of(results: Results) -> dict[str, Any]:
    return results.read("proposal_advice").row(0, named=True)


def new_lines(results: Results) -> list[str]:
    """What a line that the bank lacks would be worth. It is no part of the advice."""
    capacities = results.table("proposal_capacities")
    return [] if capacities is None else capacities["explanation"].drop_nulls().to_list()


def what_to_do(results: Results, briefly: bool = False) -> str:
    """The main trades and why, or why there are none. Empty for a problem file."""
    if not is_of_a_bank(results):
        return ""
    advice = advice_of(results)
    parts = ["Make no trade today." * (advice["verdict"] == "do nothing"), advice["reason"]]
    if advice["verdict"] == "trade":
        trades = recommended(results, "proposal_trades")
        trades = trades.filter(~pl.col("action").is_in(["spend", "hold"]))
        parts[0] = f"{_steps(trades, results.currency, briefly)}."
        parts.append(_drawbacks(results, trades))
    if advice["verdict"] != "withheld":
        is_sure = not (briefly and funding_doubt(results))
        parts += [_funding_today(results) * is_sure, _still_past(results, briefly)]
    change = advice["change"]
    if briefly and change and len(change) > _BRIEF_CHARACTERS:
        change = change.partition(", since")[0] + "."
    return " ".join(filter(None, [*parts, change]))


def _funding_today(results: Results) -> str:
    deals = results.read("funding_plan").filter(start_day=0, kind="raise")
    amounts = deals.group_by("instrument", maintain_order=True).agg(pl.sum("amount")).rows()
    steps = [f"{fmt.amount(x, results.currency)} through {fmt.words(name)}" for name, x in amounts]
    sentence = f"The plan also raises {fmt.listing(steps)} today.{funding_doubt(results)}"
    return sentence if steps else ""


def funding_doubt(results: Results) -> str:
    """A sentence to add where defaults decide how much the bank must raise."""
    assumed = results.read("assumptions")["name"]
    defaults = [words for name, words in _FUNDING_DEFAULTS.items() if name in assumed]
    return f" That is indicative, as it takes a default for {fmt.listing(defaults)}." * bool(
        defaults
    )


def _still_past(results: Results, briefly: bool) -> str:
    """The limits that the plan does not keep, today or at their worst. Cash is told apart."""
    limits, parts = recommended(results, "proposal_limits"), []
    for row in limits.filter(PAST, pl.col("limit") != "cash_buffer").to_dicts():
        red, value, worst = (
            fmt.quantity(row[name], row["unit"], results.currency)
            for name in ("red", "value", "worst")
        )
        is_now = row["value"] is not None and (row["value"] > row["red"]) == (
            row["direction"] == "max"
        )
        state = f"stays at {value}" if is_now else f"could reach {worst}"
        parts.append(f"the {fmt.limit_name(row['limit'])} {state} against a limit of {red}")
    if briefly and len(parts) > 1:
        parts[1:] = [f"{fmt.plural(len(parts) - 1, 'more limit')} may not hold"]
    return f"Even so, {fmt.listing(parts)}." if parts else ""


def _steps(trades: pl.DataFrame, currency: str, briefly: bool) -> str:
    """Like trades are named together, the largest first."""
    direction = pl.when(pl.col("action") == "swap").then("product")
    groups = trades.sort("amount", descending=True).with_columns(direction=direction)
    alike = groups.partition_by("action", "direction", maintain_order=True)
    alike.sort(key=lambda group: -float(group["amount"].sum()))
    steps = [_step(group, currency) for group in alike]
    if briefly and len(steps) > 4:
        steps[3:] = ["make the other trades proposed"]
    sentence = fmt.listing(steps)
    return sentence[0].upper() + sentence[1:]


def _step(trades: pl.DataFrame, currency: str) -> str:
    size = fmt.amount(float(trades["amount"].sum()), currency)
    products = [fmt.words(name) for name in trades["product"].unique(maintain_order=True)]
    named = (
        fmt.listing(products) if len(products) <= MOST_PRODUCTS_NAMED else f"mostly {products[0]}"
    )
    terms = fmt.listing(map(fmt.term_words, trades["term_months"].drop_nulls().unique().sort()))
    return {
        "sell": f"sell {size} of securities ({named})",
        "buy": f"buy {size} of {terms} government bonds",
        "lend": f"lend {size} more ({named})",
        "raise": f"raise {size} more in term deposits",
        "borrow": f"take {size} of {terms} borrowing",
        "swap": f"{'pay' if 'pay' in products[0] else 'receive'} fixed on {size} of {terms} swaps",
    }[trades["action"][0]]


def _drawbacks(results: Results, trades: pl.DataFrame) -> str:
    currency, drawbacks = results.currency, []
    if (realised := -float(trades["realised_gain"].sum())) > 0:
        drawbacks.append(f"the sales realise a loss of {fmt.amount(realised, currency)}")
    if (first := recommended(results, "proposal_years")["income_gain"][0]) < 0:
        drawbacks.append(f"net income is {fmt.amount(-first, currency)} lower in the first year")
    at_risk = recommended(results, "proposal_proof").filter(figure="worst_nii_loss_pct")
    before, after = at_risk.select("today", "revalued").row(0)
    if after > before + 1:
        move = f"from {fmt.percent(before)} to {fmt.percent(after)}"
        drawbacks.append(f"the worst loss of income goes {move} of Tier 1")
    return f"But {fmt.listing(drawbacks)}." if drawbacks else ""
