"""What the bank could do, what that achieves, and what holds it back."""

import polars as pl

from almanac import formatting as fmt
from almanac.formatting import Unit
from schemas.charts import Chart, Series, frontier_chart
from schemas.sections import Block
from tasks.report.advice import (
    PAST,
    advice_of,
    is_of_a_bank,
    new_lines,
    recommended,
    recommended_lines,
    remarks,
    what_to_do,
)
from tasks.store.results import Results

MOST_ROWS = 15
_RETURNS = ("net_income", "value_change", "total_return")


def build(results: Results) -> list[Block]:
    if not is_of_a_bank(results):
        blocks = [_design(results), _methods(results), _limits(results)]
    elif (verdict := advice_of(results)["verdict"]) == "withheld":
        blocks = [Block("Proposed trades", what_to_do(results))]
    else:
        trades = verdict == "trade"
        blocks = [_trades(results, trades), _years(results, trades), _new_lines(results)]
        blocks += [_proof(results) if trades else None, _methods(results), _limits(results)]
    return [block for block in blocks if block]


def _trades(results: Results, any_trade: bool) -> Block:
    sentence, action = what_to_do(results), what_to_do(results, briefly=True)
    if not any_trade:
        return Block("Proposed trades", sentence, action=action)
    settles = pl.col("action").is_in(["spend", "hold"])
    trades = recommended(results, "proposal_trades").sort(settles, -pl.col("amount"))
    table = trades.select(
        pl.col("description").alias("trade"),
        *("amount", "rate_pct", "income", "credit_loss", "cost", "realised_gain"),
    )
    return Block("Proposed trades", sentence, table=table, action=action)


def _years(results: Results, any_trade: bool) -> Block:
    years, currency = recommended(results, "proposal_years"), results.currency
    income, value, total = (
        fmt.amount(years[name].sum(), currency)
        for name in ("net_income", "value_change", "total_return")
    )
    period = fmt.period_words(advice_of(results)["horizon_months"])
    sentence = (
        f"Over {period} the plan returns {total}: net income of {income}, and {value} from the "
        "change in the unrealised value of today's contracts. Counting both, a trade gains "
        "nothing by moving income from one year to another."
    )
    if results.scan("assumptions").filter(name="other_income_and_costs").collect().height:
        sentence += " No operating cost is known, so net income is indicative; the gains are not."
    if not any_trade:
        return Block("Year by year", sentence, table=years["year", *_RETURNS])
    labels = [f"Year {year}" for year in years["year"]]
    parts = {"Net income": "income_gain", "Unrealised value": "value_gain", "Together": "gain"}
    bars = tuple(Series(name, labels, years[column], "bar") for name, column in parts.items())
    chart = Chart("proposal_years", "What the trades add to doing nothing", bars, currency=currency)
    return Block("Year by year", sentence, (chart,), years["year", *_RETURNS, *parts.values()])


def _new_lines(results: Results) -> Block:
    lines, worth = results.read("proposal_capacities"), new_lines(results)
    source = pl.col("source").replace({"book": "near what the bank does", "setting": "as set"})
    table = lines.select("line", "capacity", source, *(["further"] if worth else []))
    sentence = " ".join(["The advice stays within these capacities.", *worth])
    passed = recommended(results, "proposal_limits").filter(PAST)
    action = ""
    if worth and passed.height:
        line = worth[0].partition(" would ")[0]
        action = f"{line} would help with the limits, but is not known to be open to the bank."
    return Block("What the bank can do", sentence, table=table, action=action)


def _proof(results: Results) -> Block:
    ends = results.read("proposal_ends")
    miss = (pl.col("revalued") / pl.col("promised") - 1).abs().fill_nan(0).max()
    miss_pct = 100 * ends.filter(figure="total_return").select(miss).item()
    passed = ends.filter(~pl.col("kept"))["figure"].unique(maintain_order=True)
    limits = "no limit is worse than promised"
    if passed.len():
        limits = f"the {fmt.listing(map(fmt.limit_name, passed))} is worse than promised"
    sentence = (
        "The trades were booked as contracts and the bank was measured again, at the likely "
        "assumptions and at each end of their ranges. The return comes within "
        f"{fmt.percent(max(miss_pct, 0.01), 2)} of the promise, and {limits}."
    )
    proof = recommended(results, "proposal_proof")
    figure = _without_unit("figure").replace("roe", "Yearly return on equity, with value")
    table = proof.select(figure, "unit", "today", "promised", "revalued")
    return Block("Today, promised and revalued", sentence, table=table)


def _design(results: Results) -> Block:
    lines, chosen = recommended_lines(results), recommended(results, "proposals").row(0, named=True)
    assets = lines.filter(side="asset")["amount"].sum()
    sentence = (
        f"The {chosen['method']} balance sheet has assets of {fmt.amount(assets, results.currency)}"
        f" and returns {fmt.percent(chosen['roe_pct'], 2)} on equity."
    )
    largest = lines.filter(pl.col("amount").rank("ordinal", descending=True) <= MOST_ROWS)
    bars = Series("Amount", list(map(fmt.label, largest["line"])), largest["amount"], "bar")
    chart = Chart("proposal_lines", "Amount by line", (bars,), currency=results.currency)
    return Block("Proposed balance sheet", sentence, (chart,), lines)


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
    meaning = "a year's, after tax, with the change in value"
    meaning = meaning if is_of_a_bank(results) else "before tax"
    if frontier.height > 1:
        shown = proposals.filter(pl.col("return_weight").is_not_null() | pl.col("recommended"))
        charts = (frontier_chart(frontier, shown, results.currency),)
        sentence = (
            f"Return on equity can range from {point(frontier.row(0, named=True))} to "
            f"{point(frontier.row(-1, named=True))}; {chosen['method']} gives {point(chosen)}. "
            f"Risk is the {fmt.words(chosen['risk_measure'])}, and return is {meaning}."
        )
    if "way-back" in proposals["method"]:
        sentence += (
            " The way-back is the least trading that does what can be done about the breaches."
        )
    if chosen["method"] == "sure-gains":
        sentence += " The advice leaves out trades whose gain is within the doubt in their prices."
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
    today, worst = (["today"], ["red", "worst"]) if is_of_a_bank(results) else ([], [])
    if worst:
        sentence += " The worst is that of any month, scenario and end of the ranges."
    table = limits.select(
        _without_unit("limit"),
        "unit",
        "direction",
        "level",
        *today,
        pl.col("value").alias("proposed"),
        *worst,
        "status",
    )
    return Block("Limits on the proposal", sentence, table=table.head(MOST_ROWS))


def _without_unit(names: str) -> pl.Expr:
    """The row's values carry the unit."""
    return pl.col(names).str.replace(r"_(pct|years)$", "")
