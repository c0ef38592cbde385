"""A bank's funding plan: the cash line of its one plan, and what each level of safety costs."""

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.report.advice import funding_doubt
from tasks.store.results import Results

YEAR_DAYS = 366

c = pl.col


def build(results: Results) -> list[Block]:
    advice = results.table("proposal_advice")
    if advice is not None and advice["verdict"][0] == "withheld":
        return [Block("What to place and raise", advice["reason"][0])]
    safety = results.read("funding_safety")
    return [_plan(results, safety), _safety(results, safety)]


def _plan(results: Results, safety: pl.DataFrame) -> Block:
    deals, cash, currency = (
        results.read("funding_plan"),
        results.read("funding_cash"),
        results.currency,
    )
    buffer, raised = fmt.amount(cash["buffer"][0], currency), deals.filter(kind="raise")
    period, likely = fmt.period_words(cash.height - 1), safety.row(-1, named=True)
    sentence = (
        f"With today's trades done, cash stays above its buffer of {buffer} for {period}, in every "
        "scenario, even if deposits and behaviour turn out as badly as the plan allows for."
    )
    action = ""
    if (short := cash.filter(c.unfunded > 0)).height:
        lacking = fmt.amount(max(short["unfunded"]), currency)
        sentence = (
            f"If deposits turn out badly, cash falls short of its buffer of {buffer} from "
            f"{short['bucket'][0]}, by up to {lacking}, with every known line in use."
        )
        if likely["unfunded"]:
            sentence += (
                f" Even at the likely values it lacks {fmt.amount(likely['unfunded'], currency)}."
            )
        action = f"Arrange a line of {lacking}. {sentence}"
    if raised.height:
        need = _need(raised, results.headline("peak_funding"), max(cash["likely_need"]), currency)
        sentence += f" It draws {need}"
        action = action or f"Be ready to raise {need}" * (raised["start_day"][0] <= YEAR_DAYS)
    action += funding_doubt(results) * bool(action)
    if (placed := deals.filter(kind="place", start_day=0)).height:
        steps = (
            f"{fmt.amount(x, currency)} in {fmt.words(n)}"
            for n, x in placed["instrument", "amount"].rows()
        )
        sentence += f" Today it places {fmt.listing(steps)}."
    if deals.height:
        sentence += " Only today's deals are to be struck: the rest are planned again each night."
    columns = ("bucket", "kind", "instrument", "amount", "term_days", "rate_pct")
    table = (
        deals.filter(c.start_day <= YEAR_DAYS)
        .select(columns)
        .rename({"bucket": "In the first year, from"})
    )
    charts = (_cash(results.read("funding_gap"), cash, currency),)
    return Block(
        "What to place and raise", sentence, charts, table if table.height else None, action=action
    )


def _need(raised: pl.DataFrame, peak: float | None, likely: float, currency: str) -> str:
    names = fmt.listing(map(fmt.words, raised["instrument"].unique(maintain_order=True)))
    usual = fmt.amount(likely, currency) if likely else "none"
    return (
        f"up to {fmt.amount(peak, currency)} through {names}, from {raised['bucket'][0]}. "
        f"At the likely values the bank would need {usual}."
    )


def _cash(gaps: pl.DataFrame, cash: pl.DataFrame, currency: str) -> Chart:
    months, opening = list(range(cash.height)), cash["brought_forward"][0]

    def running(flows: pl.Series) -> list[float]:
        return (opening + (flows + cash["trades"]).cum_sum()).to_list()

    series = (
        Series(
            "Whole range, with no funding",
            months,
            running(gaps["high"]),
            "band",
            running(gaps["low"]),
        ),
        Series("Likely, with no funding", months, running(gaps["likely"])),
        Series("Lowest under the plan", months, cash["lowest"]),
        Series("Buffer", months, cash["buffer"], "dashed"),
    )
    return Chart("funding_gap", "Cash after today's trades", series, "Months ahead", "", currency)


def _safety(results: Results, safety: pl.DataFrame) -> Block:
    chosen = safety.row(by_predicate=c.chosen, named=True)
    sentence = (
        f"The plan is made at α = {chosen['alpha']:g}. {chosen['explanation']} Each level is "
        "priced on its best plan, with no more rate risk than this one."
    )
    table = safety.select("alpha", c.explanation.alias("What it costs"))
    return Block("The cost of safety", sentence, table=table)
