"""The recommended proposal of a published run, for the report and the terminal."""

import polars as pl

from almanac import formatting as fmt
from tasks.store.results import Results

MOST_PRODUCTS_NAMED = 2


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
    """Limits out of reach, a lack of conflict, and then the limits that cost return."""
    limits = recommended(results, "proposal_limits")
    notes = results.scan("data_quality").filter(check="no_conflict").collect()["message"]
    costly = limits.filter(pl.col("shadow_price") > 0)
    # Prices are in different units, so they are ranked by the gain from a like share of each limit.
    costly = costly.sort(pl.col("shadow_price") * pl.col("level").abs(), descending=True)
    return [
        *limits.filter(status="out of reach")["explanation"],
        *notes,
        *costly["explanation"].head(most_prices),
    ]


def worth_doing(results: Results) -> bool:
    """Whether the recommended trades mend a breach, or are large enough to bother with."""
    traded = recommended(results, "proposal_trades")["amount"].sum()
    assets = float(recommended(results, "proposal_lines").filter(side="asset")["today"].sum())
    past = (pl.col("today") - pl.col("level")) * pl.col("direction").replace_strict(
        {"min": -1, "max": 1}
    )
    breached = recommended(results, "proposal_limits").filter(past > 1e-6).height
    least = 0.0 if breached else assets * results.settings.optimisation.least_capacity_pct / 100
    return bool(traded > least)


def what_to_do(results: Results, briefly: bool = False) -> str:
    """One sentence: the main trades and what they achieve. Empty for a problem file."""
    if not is_of_a_bank(results):
        return ""
    trades = recommended(results, "proposal_trades").filter(
        ~pl.col("action").is_in(["spend", "hold"])
    )
    if trades.is_empty():
        stuck = recommended(results, "proposal_limits").filter(status="out of reach").height
        why = "mends the breach" if stuck else "does better than today's book"
        return f"No trade is proposed: none within the limits and capacities {why}."
    if not worth_doing(results):
        return "The trades that would improve on today's book are too small to be worth making."
    return f"{_steps(trades, results.currency, briefly)}: {_effects(results, trades, briefly)}."


def _steps(trades: pl.DataFrame, currency: str, briefly: bool) -> str:
    """Like trades are named together, the largest first."""
    direction = pl.when(pl.col("action") == "swap").then("product")
    groups = trades.sort("amount", descending=True).with_columns(direction=direction)
    alike = groups.partition_by("action", "direction", maintain_order=True)
    alike.sort(key=lambda group: -float(group["amount"].sum()))
    steps = [_step(group, currency) for group in alike]
    if briefly and len(steps) > 3:
        steps[2:] = ["make the other trades proposed"]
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


def _effects(results: Results, trades: pl.DataFrame, briefly: bool) -> str:
    """Value and income always; a liquidity ratio that is repaired, and anything that it costs."""
    currency = results.currency
    proof = {row["figure"]: row for row in recommended(results, "proposal_proof").to_dicts()}

    def move(figure: str) -> str:
        before, after = (fmt.percent(proof[figure][when]) for when in ("today", "revalued"))
        return f"stays at {before}" if before == after else f"goes from {before} to {after}"

    short = recommended(results, "proposal_limits").filter(
        pl.col("limit").is_in(["lcr_pct", "nsfr_pct", "leverage_ratio_pct"]),
        pl.col("today") < pl.col("level"),
    )
    effects = [f"the worst loss of value {move('worst_eve_loss_pct')} of Tier 1"]
    effects += [f"the {fmt.limit_name(name)} {move(name)}" for name in short["limit"]]
    change = proof["nii"]["revalued"] - proof["nii"]["today"]
    verb = "rises" if change >= 0 else "falls"
    effects.append(f"a year's interest income {verb} by {fmt.amount(abs(change), currency)}")
    sentence, drawbacks = fmt.listing(effects[:2] if briefly else effects), []
    if realised := -float(trades["realised_gain"].clip(upper_bound=0).sum()):
        drawbacks.append(f"the sales realise a loss of {fmt.amount(realised, currency)}")
    at_risk = proof["worst_nii_loss_pct"]
    if not briefly and at_risk["revalued"] > at_risk["today"] + 1:
        drawbacks.append(f"the worst loss of income {move('worst_nii_loss_pct')} of Tier 1")
    return f"{sentence}; but {fmt.listing(drawbacks)}" if drawbacks else sentence
