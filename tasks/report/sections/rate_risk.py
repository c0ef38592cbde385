"""What moves in interest rates would do to the bank's value and income."""

import polars as pl

from almanac import formatting as fmt
from almanac.market.fx import converted
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.report.rules import named, shows_basel
from tasks.report.sections.liquidity_gap import gap_chart
from tasks.report.tables import whole_bank
from tasks.store.results import Results, published_fx

_MOST_PRODUCTS = 12


def build(results: Results) -> list[Block]:
    blocks = [_duration(results), _repricing(results)]
    if shows_basel(results, "worst_eve_loss_pct", "worst_nii_loss_pct"):
        blocks.insert(0, _shocks(results))
    if results.table("market_value") is not None:
        blocks.insert(0, _market_value(results))
    if (securities := results.table("securities_value")) is not None:
        blocks.append(_securities(securities))
    return blocks


def _market_value(results: Results) -> Block:
    values, currency = whole_bank(results, "market_value")
    risk_free, _ = whole_bank(results, "eve")
    today, worst = values.row(0, named=True), values.sort("change").row(0, named=True)
    sentence = f"At market prices, equity is worth {fmt.amount(today['value'], currency)}"
    if today["ratio_pct"] is not None:
        sentence += f", or {fmt.percent(today['ratio_pct'])} of assets"
    if worst["change"] < 0:
        sentence += (
            f". It falls most under {named(results, worst['scenario'])}, "
            f"by {fmt.amount(-worst['change'], currency)}"
        )
    sentence += (
        f". The supervisor's economic value is {fmt.amount(risk_free['value'][0], currency)}: it "
        "discounts at the risk-free curve, and so counts all of a loan's margin as value."
    )
    names = [fmt.label(name) for name in values["scenario"]]
    series = (
        Series("Market value", names, values["value"], "bar"),
        Series("Economic value, risk-free", names, risk_free["value"], "bar"),
    )
    chart = Chart("market_value", "Value of equity under each shock", series, currency=currency)
    table = values.select(
        "scenario",
        market_value="value",
        change="change",
        of_assets_pct="ratio_pct",
        economic_value=risk_free["value"],
        currency=pl.lit(currency),
    )
    return Block("Market value", sentence, (chart,), table)


def _shocks(results: Results) -> Block:
    value, income = _changes(results, "eve"), _changes(results, "nii")
    table = value.join(income, on="scenario", how="left", maintain_order="left").select(
        "scenario",
        value_change="change",
        value_loss_pct="loss_pct",
        income_change="change_right",
        income_loss_pct="loss_pct_right",
    )
    names = [fmt.label(name) for name in table["scenario"]]
    series = (
        Series("Economic value", names, table["value_change"], "bar"),
        Series("Income over 12 months", names, table["income_change"], "bar"),
    )
    sentence = (
        f"{_worst(value, 'economic value', results)} "
        f"{_worst(income, 'income over 12 months', results)}"
    )
    if "total" in results.read("eve")["currency"]:
        sentence += " These losses count a gain in another currency only as far as the rules allow."
    chart = Chart("shocks", "Change under each shock", series, currency=results.currency)
    return Block("Value and income under rate shocks", sentence, (chart,), table)


def _changes(results: Results, test: str) -> pl.DataFrame:
    """Each scenario's `change` in the reporting currency, and as `tested` by the supervisor.

    The test counts gains only in part, so its figure is not the one to show as the change.
    """
    totals, currency = whole_bank(results, test)
    fx = published_fx(results)[currency]
    changes = totals.filter(pl.col("scenario") != "base").select("scenario", pl.col("change") * fx)
    tested = results.scan("outlier_tests").filter(test=test).rename({"change": "tested"}).collect()
    return changes.join(tested, on="scenario", how="left", maintain_order="left")


def _worst(changes: pl.DataFrame, subject: str, results: Results) -> str:
    worst = changes.drop_nulls("tested").sort("tested").row(0, named=True)
    if worst["tested"] >= 0:
        return f"No supervisory shock lowers {subject}."
    text = (
        f"For {subject} the worst shock is {named(results, worst['scenario'])}: "
        f"a loss of {fmt.amount(-worst['tested'], results.currency)}"
    )
    if worst["loss_pct"] is not None:
        text += f", or {fmt.percent(worst['loss_pct'])} of Tier 1"
    if worst["limit_pct"] is not None:
        side = "beyond" if worst["outlier"] else "inside"
        text += f", {side} the outlier threshold of {worst['limit_pct']:g}%"
    return f"{text}."


def _duration(results: Results) -> Block:
    gaps, currency = whole_bank(results, "duration_gap")
    gap = gaps.row(0, named=True)
    assets, liabilities, net = (
        fmt.quantity(gap[name], "years")
        for name in ("asset_duration_years", "liability_duration_years", "duration_gap_years")
    )
    sentence = (
        f"Duration is {assets} for assets and {liabilities} for liabilities; the gap is {net}"
    )
    sentence += ", swaps included." if gap["swap_duration_years"] else "."
    estimates, _ = whole_bank(results, "eve_estimates")
    for row in estimates.filter(scenario="parallel_up").to_dicts():
        first, second, full = (
            fmt.amount(row[name], currency)
            for name in ("duration_estimate", "convexity_estimate", "full_revaluation")
        )
        sentence += (
            f" For {named(results, row['scenario'])}, duration estimates a change of {first}, "
            f"duration with convexity {second}, and full revaluation gives {full}."
        )
    keys, _ = whole_bank(results, "key_rates")
    bars = Series("", keys["key_rate"], keys["dv01"], "bar")
    chart = Chart("key_rates", "Gain from a rise of 1 bp, by term", (bars,), currency=currency)
    products = results.read("durations")
    if (at_market := results.table("market_durations")) is not None:
        products = at_market.rename({"value": "market_value"})
        sentence += " These are of economic value; the table is at market value."
    products = products.filter(pl.col("dv01") != 0)
    if products.height > _MOST_PRODUCTS:
        sentence += (
            f" The table has the {_MOST_PRODUCTS} most sensitive of {products.height} lines."
        )
    dv01 = converted("dv01", published_fx(results))
    table = (
        products.top_k(_MOST_PRODUCTS, by=dv01.abs())
        .sort(dv01)
        .select(
            "product", "currency", pl.col("^.*value$"), "rate_pct", "duration_years",
            (100 * pl.col("dv01")).alias("Gain from +100 bp"),
        )
    )  # fmt: skip
    return Block("Duration", sentence, (chart,), table)


def _repricing(results: Results) -> Block:
    gaps, currency = whole_bank(results, "repricing_gap")
    dated = gaps.drop_nulls("last_day")
    days, gap = (
        dated.sort((pl.col("last_day") - 365).abs()).select("last_day", "cumulative_gap").row(0)
    )
    span = "a year" if days in {365, 366} else fmt.plural(days, "day")
    more, fewer = ("assets", "liabilities") if gap >= 0 else ("liabilities", "assets")
    sentence = (
        f"Within {span}, {fmt.amount(abs(gap), currency)} more of {more} than of {fewer} "
        "are repaid or reset their rate."
    )
    if abs(gap) < 0.005:
        sentence = f"Within {span}, the repricing gap is zero."
    swaps = ["swaps"] if gaps["swaps"].abs().sum() else []
    table = gaps.select(
        "bucket", "currency", "assets", "liabilities", *swaps, "gap", cumulative="cumulative_gap"
    )
    chart = gap_chart("Repricing gap", gaps.drop_nulls("first_day"), currency)
    return Block("Repricing gap", sentence, (chart,), table)


def _securities(securities: pl.DataFrame) -> Block:
    total = securities.row(-1, named=True)

    def result(gain: float) -> str:
        return f"{'loss' if gain < 0 else 'gain'} of {fmt.amount(abs(gain), total['currency'])}"

    gain = total.get("market_gain", total["modelled_gain"])
    sentence = f"The securities carry an unrealised {result(gain)}"
    if total["reported_gain"] is not None:
        priced = abs(gain - total["reported_gain"]) <= 1e-6 * total["book_value"]
        sentence += (
            " at the reported prices"
            if priced
            else f"; the bank reports a {result(total['reported_gain'])}"
        )
        sentence += (
            f". On the curve alone, with accrued interest, the model finds "
            f"a {result(total['modelled_gain'])}"
        )
    shown = ("product", "currency", "book_value", "market_value", "market_gain", "modelled_value")
    table = securities.select(pl.selectors.by_name(shown, require_all=False))
    return Block("Securities", f"{sentence}.", table=table)
