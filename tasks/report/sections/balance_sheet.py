"""What the bank owns and owes, and the flows that brought it there."""

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.report.cautions import tie_out_sentence
from tasks.store.results import Results

_MOST_BARS = 9
_MOST_LINES = 16
_TOTALS = {"asset": "Total assets", "liability": "Total liabilities", "equity": "Total equity"}


def build(results: Results) -> list[Block]:
    blocks, currency = [_sheet(results)], results.currency
    if (tied := results.table("tie_out")) is not None and not tied.is_empty():
        blocks.append(_tie_out(tied, currency))
    if (income := results.table("ledger_income")) is not None:
        blocks.append(_income(income, currency))
    if (flows := results.table("flow_table")) is not None:
        blocks.append(_history(flows, currency))
    return blocks


def _tie_out(tied: pl.DataFrame, currency: str) -> Block:
    """Differences are shown to the cent, which the scale of the balances would hide."""
    table = tied.select(
        pl.col("account").fill_null("none"),
        "product",
        pl.col("ledger").cast(pl.Float64),
        in_contracts=pl.col("contracts").cast(pl.Float64),
        exact_difference=pl.Series([f"{currency} {amount:,.2f}" for amount in tied["difference"]]),
    )
    sentence = f"{tie_out_sentence(tied, currency)} The ledger's other accounts are positions."
    return Block("Tie-out to the ledger", sentence, table=table)


def _income(income: pl.DataFrame, currency: str) -> Block:
    year = dict(income.select("line", "annualised").rows())
    interest = fmt.amount(year["interest_income"] - year["interest_expense"], currency)
    sentence = (
        f"The accounts hold {income['months'][0]:.3g} of the year's 12 months. At that pace, net "
        f"interest income is {interest} a year and costs are "
        f"{fmt.amount(year['operating_cost'], currency)}."
    )
    return Block("Income in the ledger", sentence, table=income.drop("months"))


def _sheet(results: Results) -> Block:
    sheet = results.read("balance_sheet")
    assets = results.headline("total_assets") or 0.0
    charts = tuple(
        _chart(name, title, sheet.filter(pl.col("side").is_in(sides)), results.currency)
        for name, title, sides in (
            ("assets", "Assets", ["asset"]),
            ("funding", "Liabilities and equity", ["liability", "equity"]),
        )
    )
    rows = []
    for side, title in _TOTALS.items():
        lines = _largest(sheet.filter(side=side), _MOST_LINES)
        rows += [*lines.rows(), (title, lines["contracts"].sum(), lines["amount"].sum())]
    if (off_sheet := results.table("off_balance_sheet")) is not None:
        lines = _largest(off_sheet, _MOST_LINES)
        rows += [(f"Off balance sheet: {fmt.words(name)}", *rest) for name, *rest in lines.rows()]
    schema = {"product": pl.String, "contracts": pl.Int64, "amount": pl.Float64}
    table = pl.DataFrame(rows, schema, orient="row").with_columns(
        share_of_assets_pct=100 * pl.col("amount") / assets if assets else None
    )
    return Block("Balance sheet", _sentence(results, sheet), charts, table)


def _sentence(results: Results, sheet: pl.DataFrame) -> str:
    assets, loans, deposits, capital = (
        fmt.amount(results.headline(name), results.currency)
        for name in ("total_assets", "total_loans", "total_deposits", "capital")
    )
    sentence = (
        f"Assets are {assets}, of which loans are {loans}; "
        f"deposits are {deposits} and Tier 1 capital is {capital}."
    )
    if foreign := sorted(set(sheet["currency"]) - {results.currency}):
        sentence += f" Amounts in {fmt.listing(foreign)} are converted to {results.currency}."
    return sentence


def _largest(lines: pl.DataFrame, most: int) -> pl.DataFrame:
    """By product in the reporting currency, largest first, with the smallest as one line."""
    sums = pl.sum("contracts"), pl.sum("amount")
    products = (
        lines.with_columns(amount="reporting_amount")
        .group_by("product", maintain_order=True)
        .agg(sums)
        .sort(pl.col("amount").abs(), descending=True, maintain_order=True)
    )
    if products.height <= most:
        return products
    rest = products[most - 1 :]
    others = rest.select(pl.lit(f"{rest.height} smaller lines").alias("product"), *sums)
    return pl.concat([products[: most - 1], others])


def _chart(name: str, title: str, lines: pl.DataFrame, currency: str) -> Chart:
    shown = _largest(lines, _MOST_BARS)
    bars = Series("", [fmt.label(one) for one in shown["product"]], shown["amount"], "bar")
    return Chart(name, title, (bars,), currency=currency)


def _history(flows: pl.DataFrame, currency: str) -> Block:
    names = ("deposits", "withdrawals", "loans")
    flows = flows.with_columns(pl.col(*names, "mismatch").cast(pl.Float64))
    active = flows.filter(pl.sum_horizontal(names) != 0)
    flows = flows.filter(pl.col("first_day") <= (active["first_day"].max() or 1))
    deposits, withdrawals, loans = (fmt.amount(float(flows[n].sum()), currency) for n in names)
    series = tuple(Series(fmt.label(name), flows["bucket"], flows[name], "bar") for name in names)
    customers = f"customers paid in {deposits} and withdrew {withdrawals}"
    if not flows["deposits"].sum() and not flows["withdrawals"].sum():
        customers = "there are no deposits or withdrawals"
    lending = f"the bank granted loans of {loans}" if flows["loans"].sum() else "there are no loans"
    return Block(
        "Flow history",
        f"In the history loaded, {customers}, and {lending}. "
        "The mismatch is loans less withdrawals.",
        (Chart("flows", "Flows", series, "Days from the first record", currency=currency),),
        flows.select(pl.col("bucket").alias("days"), *names, "mismatch", "mismatch_pct"),
    )
