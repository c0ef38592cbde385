"""The regulatory ratios, the survival horizon, deposit behaviour and the RBI statement."""

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.report.limits import span_text
from tasks.report.rules import shows_basel
from tasks.report.sections.deposit_behaviour import deposit_block
from tasks.store.results import Results


def build(results: Results) -> list[Block]:
    blocks = []
    if results.table("liquidity_ratios") is not None:
        blocks += [_ratios(results)] if shows_basel(results, "lcr_pct", "nsfr_pct") else []
        blocks.append(_survival(results))
    if results.headline("rbi_breaches") is not None:
        blocks.append(_rbi(results))
    if results.table("deposit_behaviour") is not None:
        blocks.append(deposit_block(results))
    return blocks


def _ratios(results: Results) -> Block:
    lcr_pct, nsfr_pct = results.headline("lcr_pct"), results.headline("nsfr_pct")
    liquid = fmt.amount(results.headline("liquid_assets"), results.currency)
    lcr = (
        f"Liquid assets of {liquid} cover {fmt.percent(lcr_pct, 0)} of 30 days' net outflows (LCR)"
    )
    if lcr_pct is None:
        lcr = f"Liquid assets are {liquid} and nothing flows out in 30 days, so there is no LCR"
    nsfr = f"stable funding is {fmt.percent(nsfr_pct, 0)} of what is needed (NSFR)"
    if nsfr_pct is None:
        nsfr = "no asset needs stable funding, so there is no NSFR"
    sentence = f"{lcr}, and {nsfr}."
    if unclassified_pct := results.headline("unclassified_pct"):
        share = f"{fmt.percent(unclassified_pct)} of the book"
        sentence += f" They are held down by {share} that has no category and counts at its worst."
    lcr_row = results.headlines.filter(name="lcr_pct").row(0, named=True)
    if span := span_text(lcr_row, results.currency):
        sentence += f" With other categories than the defaults, the LCR could be from {span}."
    lines = results.read("liquidity_lines")
    counted = results.headline("liquid_assets") or 0.0
    held = sum(float(lines[name].sum()) for name in ("level_1", "level_2a", "level_2b"))
    if (cut := held - counted) > 1e-6 * held:
        sentence += f" The caps on Level 2 assets leave out {fmt.amount(cut, results.currency)}."
    if assumed := lines.filter(product="assumed_cash")["level_1"].sum():
        sentence += (
            f" {fmt.amount(assumed, results.currency)} of the liquid assets is assumed cash, which "
            "the files do not show."
        )
    return Block("LCR and NSFR", sentence, (_cover(results),), _by_category(lines))


def _cover(results: Results) -> Chart:
    total = results.read("liquidity_ratios").row(-1, named=True)
    has, needs = ("liquid_assets", "available_funding"), ("net_outflows", "required_funding")
    series = tuple(
        Series(name, ["LCR", "NSFR"], [total[column] for column in columns], "bar")
        for name, columns in (("The bank has", has), ("It needs", needs))
    )
    currency = results.currency if total["currency"] == "total" else total["currency"]
    return Chart("liquidity_cover", "Liquid assets and stable funding", series, currency=currency)


def _by_category(lines: pl.DataFrame) -> pl.DataFrame:
    sides = pl.Enum(["asset", "liability", "equity", "off_balance"])
    weighted = ["liquid", "outflows", "inflows", "available_funding", "required_funding"]
    return (
        lines.with_columns(liquid=pl.sum_horizontal("level_1", "level_2a", "level_2b"))
        .group_by("side", "category")
        .agg(pl.col("balance", *weighted).sum())
        .sort(pl.col("side").cast(sides), -pl.col("balance"), "category")
        .with_columns(pl.col(weighted).replace(0, None))
    )


def _survival(results: Results) -> Block:
    runs = results.read("survival")
    first = runs.row(0, named=True)
    lasts = fmt.plural(first["survival_days"], "day")
    if first["survival_days"] == first["horizon_days"]:
        lasts = f"at least {lasts}"
    sentence = (
        f"In the {fmt.words(first['scenario'])} run, cash and saleable securities last {lasts}"
    )
    if first["sales"]:
        result = "loss" if first["sale_loss"] >= 0 else "gain"
        raised, loss = (fmt.amount(abs(first[n]), results.currency) for n in ("sales", "sale_loss"))
        sentence += (
            f"; sales in the first 30 days raise {raised}, at a {result} of {loss} on book value"
        )
        if 0 < (capital := results.headline("capital") or 0) < 10 * first["sale_loss"]:
            sentence += (
                f", which is {fmt.percent(100 * first['sale_loss'] / capital, 0)} of capital"
            )
    shown_days = max(2 * max(runs["survival_days"]), 30)
    paths = results.scan("survival_paths").filter(pl.col("day") <= shown_days).collect()
    series = [
        Series(fmt.label(path["scenario"][0]), path["day"], path["liquidity"])
        for path in paths.partition_by("scenario")
    ]
    chart = Chart(
        "survival",
        "Cash and saleable securities in a run",
        tuple(series),
        x_label="Days",
        currency=results.currency,
    )
    table = runs.drop("horizon_days").rename({"outflows": "outflows_in_first_month"})
    return Block("Survival horizon", f"{sentence}.", (chart,), table)


def _rbi(results: Results) -> Block:
    statement = results.read("rbi_statement")
    breached = statement.filter(status="breach")["bucket"].to_list()
    sentence = "The cumulative mismatch is within the Reserve Bank of India's tolerance limits."
    if breached:
        sentence = (
            "The cumulative mismatch is beyond the Reserve Bank of India's tolerance limits in "
            f"{fmt.plural(len(breached), 'bucket')}: {fmt.listing(breached)}."
        )
    return Block("Structural liquidity (RBI)", sentence, table=statement)
