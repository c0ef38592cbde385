"""What the bank earns in the coming years if rates move, and under its own plans."""

import polars as pl

from almanac import formatting as fmt
from almanac.settings.earnings import STATIC
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.report.rules import named, rules_of, shows_basel
from tasks.store.results import Results

c = pl.col
_DRAWN = ("base", "parallel_up", "parallel_down", "ramp_up", "ramp_down")
_DRAWN_STEPS = ("base", "up_200", "down_200", "ramp_up_200", "ramp_down_200")
_BASES = {"forward": "If rates follow the forward curve", "unchanged": "At unchanged rates"}
_STATEMENT = (
    *("interest_income", "interest_expense", "nii", "other_income", "operating_cost"),
    *("credit_losses", "tax", "net_income", "dividends"),
)


def build(results: Results) -> list[Block]:
    years, months = results.read("earnings"), results.read("earnings_statement")
    static = years.filter(plan=STATIC)
    blocks = [_scenarios(results, static, months.filter(plan=STATIC)), _at_risk(results)]
    blocks.append(_statement(results, static.filter(scenario="base")))
    if years["plan"].n_unique() > 1:
        blocks.append(_plans(results, years, months.filter(scenario="base")))
    return [*blocks, *_pricing(results), *_margins(results)]


def _scenarios(results: Results, years: pl.DataFrame, months: pl.DataFrame) -> Block:
    whole, currency = years.filter(c.year <= 2, months=12), results.currency
    base = whole.filter(scenario="base")
    amounts = (
        f"{fmt.amount(nii, currency)} in year {year}" for year, nii in base["year", "nii"].rows()
    )
    sentence = (
        f"{_BASES[rules_of(results).base]}, today's balance sheet earns net interest "
        f"income of {fmt.listing(amounts)}."
    )
    for year in base["year"]:
        worst = whole.filter(year=year).sort("change", maintain_order=True).row(0, named=True)
        if worst["change"] < -0.005:
            share = "" if worst["change_pct"] is None else f" ({fmt.percent(-worst['change_pct'])})"
            sentence += (
                f" Year {year} loses most under {named(results, worst['scenario'])}: "
                f"{fmt.amount(-worst['change'], currency)}{share}."
            )
    table = whole.select("scenario").unique(maintain_order=True)
    for (year,), rows in whole.group_by("year", maintain_order=True):
        columns = {f"year_{year}": rows["nii"], f"year_{year}_change": rows["change"]}
        table = table.with_columns(**columns, **{f"year_{year}_change_pct": rows["change_pct"]})
    quarters = (
        months.filter(c.month > 0)
        .group_by("scenario", (c.month + 2) // 3, maintain_order=True)
        .agg(c.date.last(), c.nii.sum(), months=pl.len())
        .filter(months=3)
    )
    series = tuple(
        Series(label, own["date"], own["nii"], "dashed" if "ramp" in name else "line")
        for name in (_DRAWN_STEPS if _DRAWN_STEPS[-1] in quarters["scenario"] else _DRAWN)
        for label, own in [(fmt.capital(named(results, name)), quarters.filter(scenario=name))]
    )
    chart = Chart("nii", "Net interest income by quarter", series, currency=currency)
    return Block("Income if rates move", sentence, (chart,), table)


def _at_risk(results: Results) -> Block:
    table = results.read("earnings_at_risk")
    losses = (
        f"{fmt.amount(loss, results.currency)} in year {year}"
        for year, loss in table["year", "at_risk"].rows()
    )
    sentence = (
        "On one random path of rates in twenty, income falls short of the base case by more than "
        f"{fmt.listing(losses)}."
    )
    return Block("Earnings at risk", sentence, table=table.rename({"nii": "base_case"}))


def _statement(results: Results, base: pl.DataFrame) -> Block:
    first = base.row(0, named=True)
    sentence = f"Net income in year 1 is {fmt.amount(first['net_income'], results.currency)}"
    if first["return_on_equity_pct"] is not None:
        sentence += f", a return of {fmt.percent(first['return_on_equity_pct'])} on Tier 1"
    if first["margin_pct"] is not None:
        sentence += f", on a net interest margin of {fmt.percent(first['margin_pct'], 2)}"
    sentence += "."
    if first["indicative"]:
        sentence += (
            " Net income and the return are indicative: they leave out operating costs. "
            "Load a ledger, or set optimisation.operating_cost."
        )
    names = [f"year_{y}" + f"_({m}_months)" * (m < 12) for y, m in base["year", "months"].rows()]
    lines = base.select(_STATEMENT).rename({"nii": "net_interest_income"})
    table = lines.transpose(include_header=True, header_name="figure", column_names=names)
    return Block("Income statement" + " (indicative)" * first["indicative"], sentence, table=table)


def _plans(results: Results, years: pl.DataFrame, months: pl.DataFrame) -> Block:
    currency, sentences = results.currency, []
    for (plan,), own in months.filter(c.plan != STATIC).group_by("plan", maintain_order=True):
        last = own.row(-1, named=True)
        text = (
            f"Under {fmt.words(plan)}, assets reach {fmt.amount(last['assets'], currency)} by "
            f"{fmt.day(last['date'])}, and Tier 1 is {fmt.percent(last['leverage_ratio_pct'])}"
            " of them"
        )
        if (borrowed := own.select(c.overnight_borrowing.max()).item()) > 0.005:
            text += f"; it needs up to {fmt.amount(borrowed, currency)} of overnight borrowing"
        sentences.append(f"{text}.")
    if years["indicative"][0]:
        sentences.append("Capital is indicative until costs are known.")
    basel = ("lcr_pct", "nsfr_pct") * shows_basel(results, "lcr_pct", "nsfr_pct")
    shown = ("plan", "year", "nii", "net_income", "assets", "leverage_ratio_pct", *basel)
    charts = tuple(
        Chart(
            name,
            title,
            tuple(
                Series(fmt.label(plan), own["date"], own[name])
                for (plan,), own in months.group_by("plan", maintain_order=True)
            ),
            y_label="%",
        )
        for name, title in (("leverage_ratio_pct", "Tier 1 over assets"), ("lcr_pct", "LCR"))
        if name in shown
    )
    return Block("Plans", " ".join(sentences), charts, years.filter(scenario="base").select(shown))


def _pricing(results: Results) -> list[Block]:
    blocks, business, deposits = [], results.read("new_business"), results.read("deposit_pricing")
    if business.height:
        shown = business.select(
            "product",
            "currency",
            "kind",
            "term_months",
            "book_rate_pct",
            new_rate_pct="rate_pct",
            source="source",
        )
        sentence = "What is repaid is replaced at these rates today. They move with the curve."
        blocks.append(Block("New business", sentence, table=shown))
    if deposits.height:
        sentence = (
            "The beta is the share of a market move that a deposit rate takes in the end, and the "
            "speeds are how much of the way it goes in a month."
        )
        shown = deposits.drop("note", "error_bp")
        idle = [name for name in ("lag_months", "pending_bp") if shown[name].abs().sum() < 0.5]
        blocks.append(Block("Deposit pricing", sentence, table=shown.drop(idle)))
    return blocks


def _margins(results: Results) -> list[Block]:
    if (prices := results.table("transfer_prices")) is None:
        return []
    sides = {
        "asset": "assets",
        "liability": "liabilities",
        "equity": "equity",
        "treasury": "the treasury",
    }
    parts = (
        f"{fmt.amount(margin, results.currency)} from {sides[side]}"
        for side, margin in prices.group_by("side", maintain_order=True).agg(c.margin.sum()).rows()
    )
    sentence = f"At transfer prices, the first year's income comes as {fmt.listing(parts)}."
    if "transfer_curve" in results.read("assumptions")["name"]:
        sentence += " Where the curve of a contract's start is not loaded, today's stands in."
    idle = (c.rate_pct == 0) & ~c.product.is_in(
        results.read("deposit_pricing")["product"].to_list()
    )
    table = prices.group_by(
        "side",
        product=pl.when(idle).then(pl.lit("all that bears no interest")).otherwise(c.product),
    ).agg(
        c.margin.sum(), c("rate_pct", "transfer_rate_pct").mean(), c.balance.sum().replace(0, None)
    )
    order = (
        c.side.cast(pl.Enum(list(sides))),
        -c.balance.fill_null(0),
        c.product != "treasury",
        "product",
    )
    return [Block("Margins by product", sentence, table=table.sort(order).select(prices.columns))]
