"""A pension fund's matching portfolio, and its cover ratio under each asset mix."""

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.store.results import Results

_SIMULATIONS = {"monte_carlo": "Monte Carlo", "historical": "History replayed"}
_FANS = {
    "nominal_cover_pct": "Nominal cover",
    "real_cover_pct": "Real cover",
    "premium_pct": "Premium as a share of wages",
    "benefit_cut_pct": "Benefit cut against full indexation",
}


def build(results: Results) -> list[Block]:
    blocks: list[Block] = []
    if (portfolios := results.table("pension_matching")) is not None:
        blocks += _matching(results, portfolios)
    if (summary := results.table("cover_summary")) is not None:
        blocks += [_cover(results, mixes) for mixes in summary.partition_by("simulation")]
    return blocks


def _matching(results: Results, portfolios: pl.DataFrame) -> list[Block]:
    currency, chosen = results.currency, portfolios.row(by_predicate=pl.col("chosen"), named=True)
    years, trades = (results.read(f"pension_{name}") for name in ("years", "trades"))
    cash = fmt.amount(abs(chosen["initial_cash"]), currency)
    sentence = (
        f"Paying the benefits in {fmt.plural(years['scenario'].n_unique(), 'scenario')} "
        f"{'needs' if chosen['initial_cash'] >= 0 else 'frees'} {cash} of cash today, and leaves "
        f"a mismatch of {fmt.amount(chosen['mismatch'], currency)} in an average year."
    )
    if held := trades["held"].sum():
        sentence += f" That counts on the {fmt.amount(held, currency)} of bonds already held."
    if chosen["equities"]:
        sentence += f" It sets {fmt.amount(chosen['equities'], currency)} aside for equities."
    bought, sold = (
        fmt.amount(total, currency) if (total := trades[side].sum()) else "none"
        for side in ("bought", "sold")
    )
    dealing = f"Of bonds at face value, the fund buys {bought} and sells {sold}."
    return [
        Block(
            "Matching the benefits",
            sentence,
            _matching_charts(years, currency),
            portfolios.drop("borrowing_charge"),
        ),
        Block(
            "Bonds to trade",
            dealing,
            table=trades.filter(pl.col("held") + pl.col("holding") > 0),
            units={"price": "ratio"},
            action=dealing,
        ),
    ]


def _matching_charts(years: pl.DataFrame, currency: str) -> tuple[Chart, Chart]:
    likeliest = years.filter(
        pl.col("scenario") == years["scenario"][years["possibility"].arg_max() or 0]
    )
    net = pl.col("surplus") - pl.col("shortfall")
    ends = years.group_by("year").agg(low=net.min(), high=net.max()).sort("year")
    x = ends["year"].to_list()
    flows = (
        Series("Bond income", x, likeliest["bond_income"], "bar"),
        Series("Benefits", x, likeliest["benefits"]),
    )
    surplus = (
        Series("All scenarios", x, ends["high"], "band", ends["low"]),
        Series("Most possible", x, likeliest.select(net).to_series()),
    )
    return (
        Chart("pension_flows", "Flows in the most possible scenario", flows, "Year", "", currency),
        Chart("pension_surplus", "Assets less liabilities", surplus, "Year", "", currency),
    )


def _cover(results: Results, mixes: pl.DataFrame) -> Block:
    fixed, variable = mixes.iter_rows(named=True)
    simulation = fixed["simulation"]
    percentiles, rules = (
        results.scan(name).filter(pl.col("simulation") == simulation).collect()
        for name in ("cover_percentiles", "cover_rules")
    )

    def both(column: str) -> str:
        return f"{fmt.percent(variable[column])} against {fmt.percent(fixed[column])}"

    sentence = (
        f"Over {fmt.plural(fixed['paths'], 'path')}, holding fewer equities when poor gives a mean "
        f"premium of {both('mean_premium_pct')} with the fixed mix, and cover under the minimum "
        f"in {both('below_minimum_pct')} of years."
    )
    if fixed["recovered_in_plan_pct"] is not None and fixed["median_recovery_years"] != 0:
        sentence += f" The chance of recovery within the plan is {both('recovered_in_plan_pct')}."
    if simulation == "historical":
        sentence += " Each year has one path fewer, so the fans narrow for lack of history."
    fans = [
        _fan(percentiles, column, mix)
        for column in _FANS
        for mix in (("fixed", "variable") if column == "nominal_cover_pct" else ("fixed",))
    ]
    table = mixes.drop("simulation", "paths", "high_premium_pct", "slow_recovery_years")
    return Block(
        f"Cover ratio: {_SIMULATIONS[simulation]}", sentence, (*fans, _rules(rules)), table
    )


def _fan(percentiles: pl.DataFrame, column: str, mix: str) -> Chart:
    def line(percentile: float, of_mix: str = mix) -> list[float]:
        return percentiles.filter(mix=of_mix, percentile=percentile)[column].to_list()

    years = percentiles["year"].unique().sort().to_list()
    other = "variable" if mix == "fixed" else "fixed"
    series = (
        Series("Middle 95% and 50%", years, line(97.5), "band", line(2.5)),
        Series("", years, line(75), "band", line(25)),
        Series("Median", years, line(50)),
        Series(f"Median, {other} mix", years, line(50, other), "dashed"),
    )
    name = f"{percentiles['simulation'][0]}_{mix}_{column}"
    return Chart(name, f"{_FANS[column]}, {mix} mix", series, "Year", "%")


def _rules(rules: pl.DataFrame) -> Chart:
    series = [
        Series(
            f"{label}, {rows['mix'][0]} mix",
            rows["year"],
            rows[column],
            "line" if rows["mix"][0] == "fixed" else "dashed",
        )
        for column, label in (("below_minimum_pct", "Minimum"), ("below_target_pct", "Target"))
        for rows in rules.partition_by("mix")
    ]
    name = f"{rules['simulation'][0]}_cover_rules"
    return Chart(name, "Chance of missing each cover level", tuple(series), "Year", "% of paths")
