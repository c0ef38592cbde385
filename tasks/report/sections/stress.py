"""The dynamics of the balance sheet, and what would break it."""

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Series
from schemas.sections import Block
from tasks.store.results import Results

_SWEEPS = {
    "repayment_shift_bp": ("cash", "Loan repayment rate"),
    "withdrawal_shift_bp": ("cash", "Deposit withdrawal rate"),
    "lending_change_pct": ("cash", "New lending"),
    "inflow_change_pct": ("cash", "New deposits"),
    "return_shift_bp": ("equity", "Return on securities"),
    "loan_rate_shift_bp": ("equity", "Loan rates"),
    "deposit_rate_shift_bp": ("equity", "Deposit rates"),
}
"""What each parameter moves most, and its name."""


def build(results: Results) -> list[Block]:
    blocks = [_reverse(results), _scenarios(results)]
    if not results.read("stress_sweeps").is_empty():
        blocks.append(_sweeps(results))
    return blocks


def _reverse(results: Results) -> Block:
    tests = results.read("reverse_stress")
    value = dict(tests.select("test", "value").rows())
    run_pct = value["run_after_sales"]
    if run_pct is None:
        run = "No 30-day run on deposits exhausts cash and saleable securities"
    elif run_pct == 0:
        run = "Cash and saleable securities run out within 30 days even if no deposit leaves"
    else:
        run = (
            f"Losing {fmt.percent(run_pct)} of deposits in 30 days would exhaust cash and "
            "saleable securities"
        )
    shocks_bp = [value[test] for test in ("rate_rise", "rate_fall") if value[test] is not None]
    if not shocks_bp:
        shock = "no parallel rate shock in the range searched wipes out economic equity"
    elif (smallest := min(shocks_bp, key=abs)) == 0:
        shock = "economic equity is gone at today's rates"
    else:
        way = "rise" if smallest > 0 else "fall"
        size = fmt.quantity(abs(smallest), "bp")
        shock = f"a {way} in rates of {size} would wipe out economic equity"
    breaking_points = [
        "none_found" if point is None else fmt.quantity(point, unit)
        for point, unit in tests.select("value", "unit").rows()
    ]
    table = tests.select(test="meaning", breaking_point=pl.Series(breaking_points))
    return Block("What would break the bank", f"{run}, and {shock}.", table=table)


def _scenarios(results: Results) -> Block:
    endings, paths = (results.read(n) for n in ("stress_scenarios", "stress_paths"))
    horizon = fmt.plural(endings["month"][0], "month")
    short = endings.drop_nulls("cash_out_day").sort("cash_out_day", maintain_order=True)
    if short.is_empty():
        cash = f"Cash lasts {horizon} in every scenario"
    else:
        name, day = short.select("scenario", "cash_out_day").row(0)
        cash = f"Without selling securities, cash first runs out on day {day:,} ({fmt.words(name)})"
    name, equity = endings.sort("equity", maintain_order=True).select("scenario", "equity").row(0)
    sentence = (
        f"{cash}; the lowest equity after {horizon} is {fmt.amount(equity, results.currency)} "
        f"({fmt.words(name)}), against {fmt.amount(paths['equity'][0], results.currency)} today "
        "with securities at market value."
    )
    groups = paths.group_by("scenario", maintain_order=True)
    named = {fmt.label(str(name)): path for (name,), path in groups}
    base = paths.filter(scenario="base")
    band = Series(
        "Base, 5th to 95th percentile",
        base["month"],
        base["equity_high"],
        "band",
        base["equity_low"],
    )
    bands = () if base["equity_low"].equals(base["equity_high"]) else (band,)
    charts = [
        _chart("stress_cash", "Cash by scenario", _lines(named, "cash"), results),
        _chart("stress_equity", "Equity by scenario", (*bands, *_lines(named, "equity")), results),
    ]
    if results.kind == "stress":
        charts += [
            _chart(f"stress_{c}", f"{c.capitalize()} by scenario", _lines(named, c), results)
            for c in ("loans", "deposits")
        ]
    table = endings.select(
        "scenario", "loans", "deposits", "cash", "equity", "cash_out_day", "reserves_out_day"
    ).rename({"deposits": "deposits_and_borrowings"})
    return Block("Scenarios", sentence, tuple(charts), table)


def _sweeps(results: Results) -> Block:
    """Charts only for `almanac stress`: the committee's report keeps to the ranges."""
    endings, paths = (results.read(n) for n in ("stress_sweeps", "stress_sweep_paths"))
    ranges = pl.DataFrame(
        {
            "parameter": _SWEEPS[key][1],
            "tried": f"{_change(key, rows['value'][0])} to {_change(key, rows['value'][-1])}",
            "lowest_cash": rows["lowest_cash"].min(),
            "lowest_equity": rows["equity"].min(),
            "highest_equity": rows["equity"].max(),
        }
        for (key,), rows in endings.group_by("parameter", maintain_order=True)
    )
    cash, equity = (ranges.sort(c).row(0, named=True) for c in ("lowest_cash", "lowest_equity"))
    sentence = (
        f"Of the changes tried one at a time, that in {cash['parameter'].lower()} takes cash "
        f"lowest, to {fmt.amount(cash['lowest_cash'], results.currency)}, and that in "
        f"{equity['parameter'].lower()} leaves the least equity, "
        f"{fmt.amount(equity['lowest_equity'], results.currency)}."
    )
    sweeps = paths.partition_by("parameter") if results.kind == "stress" else []
    return Block("Sensitivity", sentence, tuple(_sweep_chart(s, results) for s in sweeps), ranges)


def _sweep_chart(paths: pl.DataFrame, results: Results) -> Chart:
    key = paths["parameter"][0]
    column, name = _SWEEPS[key]
    named = {_change(key, path["value"][0]): path for path in paths.partition_by("value")}
    return _chart(f"sweep_{key}", f"{name}: effect on {column}", _lines(named, column), results)


def _change(key: str, value: float) -> str:
    return f"{value:+,g}{' bp' if key.endswith('_bp') else '%'}" if value else "no change"


def _lines(paths: dict[str, pl.DataFrame], column: str) -> tuple[Series, ...]:
    """Dashed but for the unchanged path, which a scenario would otherwise hide."""
    return tuple(
        Series(
            name, path["month"], path[column], "line" if name in {"Base", "no change"} else "dashed"
        )
        for name, path in paths.items()
    )


def _chart(name: str, title: str, series: tuple[Series, ...], results: Results) -> Chart:
    return Chart(name, title, series, x_label="Months ahead", currency=results.currency)
