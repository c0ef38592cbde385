"""A problem file's funding plan, and what each level of safety costs."""

from typing import Any

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.report.sections import cash_line
from tasks.store.results import Results


def build(results: Results) -> list[Block]:
    if results.stage("proposals"):
        return cash_line.build(results)
    safety = results.read("funding_safety")
    chosen = safety.row(by_predicate=pl.col("chosen"), named=True)
    return [_plan(results, chosen), _safety(safety, chosen, results.currency)]


def _plan(results: Results, chosen: dict[str, Any]) -> Block:
    deals, cash, gaps = (results.read(f"funding_{name}") for name in ("plan", "cash", "gap"))
    currency, raised = results.currency, deals.filter(pl.col("kind") == "raise")
    peak = fmt.amount(chosen["peak_funding"], currency)
    funding = f"at most {peak} of new funding at once" if raised.height else "no new funding"
    sentence = f"The plan keeps the cash buffer at α = {chosen['alpha']:g}, with {funding}."
    if deals.height:
        now = deals.filter(pl.col("start_day") == deals["start_day"][0]).iter_rows(named=True)
        steps = fmt.listing(_deal(deal, currency) for deal in now)
        sentence += f" The first step, on day {deals['start_day'][0]}, is to {steps}."
    columns = ("start_day", "kind", "instrument", "amount", "term_days", "rate_pct")
    table = deals.select(columns) if deals.height else None
    return Block("What to place and raise", sentence, (_gaps(gaps, cash, currency),), table)


def _deal(deal: dict[str, Any], currency: str) -> str:
    link = "in" if deal["kind"] == "place" else "through"
    return (
        f"{deal['kind']} {fmt.amount(deal['amount'], currency)} {link} "
        f"{fmt.words(deal['instrument'])} for {fmt.plural(deal['term_days'], 'day')}"
    )


def _gaps(gaps: pl.DataFrame, cash: pl.DataFrame, currency: str) -> Chart:
    cash = cash.head(gaps.height)
    buckets, opening = gaps["bucket"].to_list(), cash["brought_forward"][0]

    def running(flows: pl.Series) -> list[float]:
        return (opening + flows.cum_sum()).to_list()

    series = (
        Series("Range", buckets, running(gaps["high"]), "band", running(gaps["low"])),
        Series("Likely", buckets, running(gaps["likely"])),
        Series("Planned for", buckets, running(cash["gap"])),
        Series("Buffer", buckets, cash["buffer"], "dashed"),
    )
    return Chart("funding_gap", "Cash before any new deal", series, currency=currency)


def _safety(safety: pl.DataFrame, chosen: dict[str, Any], currency: str) -> Block:
    held = safety.filter(pl.col("unfunded") == 0)
    table = safety.select("alpha", "net_interest", "cost_of_safety", "peak_funding", "unfunded")
    safest = held.row(0, named=True)
    sentence = (
        f"The safest plan that holds, at α = {safest['alpha']:g}, gives up "
        f"{fmt.amount(safest['cost_of_safety'], currency)} of interest against planning for the "
        "likely gaps."
    )
    series = [Series("", held["alpha"], held["cost_of_safety"])]
    if chosen["alpha"] != safest["alpha"]:
        sentence += f" This plan gives up {fmt.amount(chosen['cost_of_safety'], currency)}."
        series.append(Series("", [chosen["alpha"]], [chosen["cost_of_safety"]], "point"))
    title = "Interest given up for safety"
    chart = Chart("cost_of_safety", title, tuple(series), "α (0 is safest)", "", currency)
    return Block("The cost of safety", sentence, (chart,), table)
