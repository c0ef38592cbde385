"""What the bank could do, what that achieves, and what holds it back."""

import polars as pl

from almanac import formatting as fmt
from almanac.formatting import Unit
from schemas.charts import Chart, Series, frontier_chart
from schemas.sections import Block
from tasks.report.advice import (
    is_of_a_bank,
    recommended,
    recommended_lines,
    remarks,
    what_to_do,
    worth_doing,
)
from tasks.store.results import Results

MOST_ROWS = 15


def build(results: Results) -> list[Block]:
    first = [_trades(results), _proof(results)] if is_of_a_bank(results) else [_design(results)]
    return [block for block in (*first, _methods(results), _limits(results)) if block]


def _trades(results: Results) -> Block:
    sentence, trades = what_to_do(results), recommended(results, "proposal_trades")
    if not worth_doing(results):
        return Block("Proposed trades", sentence)
    table = trades.sort("amount", descending=True).select(
        pl.col("description").alias("trade"),
        "amount",
        "rate_pct",
        "income",
        "credit_loss",
        "cost",
        "realised_gain",
    )
    charts = (_by_line(results, "The lines that change", "today", "proposed"),)
    return Block(
        "Proposed trades",
        sentence,
        charts,
        table.head(MOST_ROWS),
        action=what_to_do(results, briefly=True),
    )


def _proof(results: Results) -> Block | None:
    if not worth_doing(results):
        return None
    proof = recommended(results, "proposal_proof")
    miss = proof.filter(pl.col("figure").is_in(["nii", "worst_eve_change"]))["difference"].abs()
    share_pct = 100 * max(miss) / proof.filter(figure="capital")["today"][0]
    sentence = (
        "The trades were written as contracts and run through the cash-flow engine. Interest "
        "income and the worst change in value come out within "
        f"{fmt.percent(max(share_pct, 0.01), 2)} of capital of what the optimiser promised."
    )
    table = proof.select(_without_unit("figure"), "unit", "today", "promised", "revalued")
    return Block("Today, promised and revalued", sentence, table=table)


def _design(results: Results) -> Block:
    lines, chosen = recommended_lines(results), recommended(results, "proposals").row(0, named=True)
    assets = lines.filter(side="asset")["amount"].sum()
    sentence = (
        f"The {chosen['method']} balance sheet has assets of {fmt.amount(assets, results.currency)}"
        f" and returns {fmt.percent(chosen['roe_pct'], 2)} on equity."
    )
    charts = (_by_line(results, "Amount by line", "amount"),)
    return Block("Proposed balance sheet", sentence, charts, lines)


def _by_line(results: Results, title: str, *columns: str) -> Chart:
    largest = pl.col(columns[-1]).abs().rank("ordinal", descending=True) <= MOST_ROWS
    lines = recommended_lines(results).filter(largest)
    names = [fmt.label(line) for line in lines["line"]]
    bars = (Series(fmt.label(name), names, lines[name], "bar") for name in columns)
    return Chart("proposal_lines", title, tuple(bars), currency=results.currency)


def _methods(results: Results) -> Block | None:
    frontier, proposals = results.table("proposal_frontier"), results.read("proposals")
    if frontier is None:
        return None
    chosen = proposals.filter("recommended").row(0, named=True)
    unit: Unit = "years" if chosen["risk_measure"] == "duration_gap" else "amount"

    def point(row: dict[str, float]) -> str:
        risk = fmt.quantity(row["risk"], unit, results.currency)
        return f"{fmt.percent(row['roe_pct'], 2)} at a risk of {risk}"

    sentence = f"Return and risk do not conflict here: every method gives {point(chosen)}."
    charts: tuple[Chart, ...] = ()
    if frontier.height > 1:
        efficient = proposals.filter(pl.col("return_weight").is_not_null())
        charts = (frontier_chart(frontier, efficient, results.currency),)
        sentence = (
            f"Return on equity can range from {point(frontier.row(0, named=True))} to "
            f"{point(frontier.row(-1, named=True))}; {chosen['method']} gives {point(chosen)}. "
            f"Risk is the {fmt.words(chosen['risk_measure'])}, and return is before tax."
        )
    if "way-back" in proposals["method"]:
        sentence += " The way-back is the least trading that mends today's breaches."
    if recommended(results, "proposal_limits")["satisfaction"].is_not_null().any():
        sentence += " The frontier lets soft limits use their whole tolerance."
    if results.scan("assumptions").filter(name="other_income_and_costs").collect().height:
        sentence += " Costs and other income that were not supplied count as zero."
    table = proposals.drop("risk_measure", "return_weight")
    return Block("Return against risk", sentence, charts, table, units={"risk": unit})


def _limits(results: Results) -> Block | None:
    limits = recommended(results, "proposal_limits")
    if limits.is_empty():
        return None
    sentence = " ".join(remarks(results, most_prices=2)) or "No single limit holds the return back."
    today = ["today"] if is_of_a_bank(results) else []
    table = limits.select(
        _without_unit("limit"),
        "unit",
        "direction",
        "level",
        *today,
        pl.col("value").alias("proposed"),
        "status",
    )
    return Block("Limits on the proposal", sentence, table=table.head(MOST_ROWS))


def _without_unit(names: str) -> pl.Expr:
    """The row's values carry the unit."""
    return pl.col(names).str.replace(r"_(pct|years)$", "")
