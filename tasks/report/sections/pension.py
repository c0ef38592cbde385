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
        for mixes in summary.partition_by("simulation"):
            blocks.append(_cover(results, mixes))
            if "discount" in mixes.columns:  # Runs of earlier releases have no market cover.
                blocks.append(_market_cover(results, mixes))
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
    percentiles, rules = _by_year(results, simulation)

    by_market = fixed.get("discount") == "market"
    below = "market_below_minimum_pct" if by_market else "below_minimum_pct"

    def both(column: str) -> str:
        return f"{fmt.percent(variable[column])} against {fmt.percent(fixed[column])}"

    sentence = (
        f"Over {fmt.plural(fixed['paths'], 'path')}, holding fewer equities when poor gives a mean "
        f"premium of {both('mean_premium_pct')} with the fixed mix, and "
        f"{'market ' * by_market}cover under the minimum in {both(below)} of years."
    )
    if fixed.get("start") == "matched":
        sentence = f"The fund starts from the matched portfolio. {sentence}"
    if fixed["recovered_in_plan_pct"] is not None and fixed["median_recovery_years"] != 0:
        sentence += f" The chance of recovery within the plan is {both('recovered_in_plan_pct')}."
    if simulation == "historical":
        sentence += " Each year has one path fewer, so the fans narrow for lack of history."
    fans = [
        _fan(percentiles, column, mix, title, _other_median(percentiles, column, mix))
        for column, title in _FANS.items()
        for mix in (("fixed", "variable") if column == "nominal_cover_pct" else ("fixed",))
    ]
    table = mixes.select(
        *("mix", "mean_cover_pct", "low_cover_pct", "mean_premium_pct", "mean_benefit_cut_pct"),
        *("below_minimum_pct", "recovered_in_plan_pct", "median_recovery_years"),
    )
    title = f"Chance of missing each {'market ' * by_market}cover level"
    charts = (*fans, _rules(rules, below, title))
    return Block(f"Cover ratio: {_SIMULATIONS[simulation]}", sentence, charts, table)


def _market_cover(results: Results, mixes: pl.DataFrame) -> Block:
    fixed = mixes.row(0, named=True)
    simulation = fixed["simulation"]
    percentiles, rules = (rows.filter(mix="fixed") for rows in _by_year(results, simulation))
    today = percentiles.row(0, named=True)
    board = "market" if fixed["discount"] == "market" else "actuarial"
    sentence = (
        f"With liabilities at the market rate, cover is {fmt.percent(today['market_cover_pct'])} "
        f"today, against {fmt.percent(today['nominal_cover_pct'])} at the actuarial rate. With the "
        f"fixed mix it is under the minimum in {fmt.percent(fixed['market_below_minimum_pct'])} of "
        f"years, against {fmt.percent(fixed['below_minimum_pct'])}. Premiums, indexation and the "
        f"recovery plan follow cover at the {board} rate."
    )
    actuarial = percentiles.filter(percentile=50)["nominal_cover_pct"]
    beside = Series("Median, actuarial rate", rules["year"], actuarial, "dashed")
    fan = _fan(percentiles, "market_cover_pct", "fixed", "Cover at the market rate", beside)
    misses = (
        Series("Market rate", rules["year"], rules["market_below_minimum_pct"]),
        Series("Actuarial rate", rules["year"], rules["below_minimum_pct"], "dashed"),
    )
    title = "Chance of cover under the minimum, fixed mix"
    chance = Chart(f"{simulation}_market_rules", title, misses, "Year", "% of paths")
    table = mixes.select(
        "mix",
        mean_cover_pct="mean_market_cover_pct",
        low_cover_pct="low_market_cover_pct",
        below_minimum_pct="market_below_minimum_pct",
    )
    heading = f"Cover at the market rate: {_SIMULATIONS[simulation]}"
    return Block(heading, sentence, (fan, chance), table)


def _by_year(results: Results, simulation: str) -> list[pl.DataFrame]:
    names = ("cover_percentiles", "cover_rules")
    return [results.scan(name).filter(simulation=simulation).collect() for name in names]


def _other_median(percentiles: pl.DataFrame, column: str, mix: str) -> Series:
    other = "variable" if mix == "fixed" else "fixed"
    rows = percentiles.filter(mix=other, percentile=50)
    return Series(f"Median, {other} mix", rows["year"], rows[column], "dashed")


def _fan(percentiles: pl.DataFrame, column: str, mix: str, title: str, beside: Series) -> Chart:
    def line(percentile: float) -> list[float]:
        return percentiles.filter(mix=mix, percentile=percentile)[column].to_list()

    years = percentiles["year"].unique().sort().to_list()
    series = (
        Series("Middle 95% and 50%", years, line(97.5), "band", line(2.5)),
        Series("", years, line(75), "band", line(25)),
        Series("Median", years, line(50)),
        beside,
    )
    name = f"{percentiles['simulation'][0]}_{mix}_{column}"
    return Chart(name, f"{title}, {mix} mix", series, "Year", "%")


def _rules(rules: pl.DataFrame, below: str, title: str) -> Chart:
    series = [
        Series(
            f"{label}, {rows['mix'][0]} mix",
            rows["year"],
            rows[column],
            "line" if rows["mix"][0] == "fixed" else "dashed",
        )
        for column, label in ((below, "Minimum"), ("below_target_pct", "Target"))
        for rows in rules.partition_by("mix")
    ]
    name = f"{rules['simulation'][0]}_cover_rules"
    return Chart(name, title, tuple(series), "Year", "% of paths")
