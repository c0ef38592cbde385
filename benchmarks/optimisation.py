"""A bank's plan on 500 lines and 36 months, against HiGHS on prebuilt matrices.

It is solved for the default risk, the duration gap, by all four methods and with its frontier.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import highspy
import numpy as np
import polars as pl
from scipy.sparse import csr_array

from almanac.book import book_of
from almanac.dates import add_months
from almanac.market.curves import Curve
from almanac.measures import measure as measure_bank
from almanac.optimisation import METHODS
from almanac.optimisation.allocation import Allocation, Measure
from almanac.optimisation.choice import FRONTIER_POINTS, Choice, Solved
from almanac.optimisation.optimiser import Optimiser
from almanac.planning import Earnings
from almanac.proposals.candidates import Candidates
from almanac.proposals.planner import Planner
from almanac.settings import OptimisationSettings, Product
from almanac.settings.limits import Limit
from benchmarks.harness import Result, timed

REPEATS = 5
AS_OF = date(2024, 12, 31)


def measure(scale: float) -> list[Result]:
    planner = _planner(max(int(500 * scale), 40))
    engine = timed(lambda: planner.measured_at(0.5), 1)
    solved = _plan(planner)
    if len(solved.frontier) < FRONTIER_POINTS:
        raise ValueError("The benchmark's objectives do not conflict, so it measures too little.")
    prebuilt = _prebuilt(_with_linear_risk(solved.optimiser.allocation))
    ours, bare = timed(lambda: _plan(planner), REPEATS), timed(lambda: _solve(prebuilt), REPEATS)
    return [
        Result(f"{len(planner.trades)} lines through the engine, at each end", engine, "s"),
        Result("build, four methods and frontier", ours, "s"),
        Result(f"{len(prebuilt)} bare solves on prebuilt matrices", bare, "s"),
        Result("Almanac over prebuilt matrices", ours / bare, at_most=3),
    ]


def _planner(lines: int) -> Planner:
    """A synthetic bank of 10bn with a line on offer in each product, and 15 in the market."""
    rng, count = np.random.default_rng(0), lines - 15
    rows: list[tuple[str, str, float, float, date | None]] = []
    products = {}
    for number in range(count):
        kind = ("investment", "loan", "loan", "deposit")[number % 4]
        months = int(rng.choice([6, 12, 24] if kind == "deposit" else [24, 36, 60, 84]))
        rate_pct = {"investment": 3.5, "loan": 6.0, "deposit": 3.5}[kind] + rng.normal(0, 0.5)
        side = "liability" if kind == "deposit" else "asset"
        balance = rng.uniform(0.5, 1.5) * 12e9 / count
        rows.append((f"{kind}_{number}", side, balance, rate_pct, add_months(AS_OF, months)))
        category = {"investment": "level_1", "loan": "customer_loan", "deposit": "retail_stable"}
        terms: dict[str, object] = {"product_class": kind, "liquidity_category": category[kind]}
        terms |= {} if kind == "investment" else {"new_business_rate_pct": rate_pct + 0.5}
        products[rows[-1][0]] = Product.model_validate(terms)
    rows += [("cash", "asset", 1e9, 4.0, None), ("capital", "equity", 1e9, 0.0, None)]
    rest = sum(balance * (1 if side == "asset" else -1) for _, side, balance, *_ in rows)
    rows.append(("savings", "liability", rest, 1.0, None))
    products["savings"] = Product(liquidity_category="retail_stable")
    columns = ["product", "side", "balance", "rate_pct", "maturity_date"]
    contracts = pl.DataFrame(rows, columns, orient="row").with_columns(id="product")
    curve = Curve(tenors_years=(0.0, 10.0), rates_pct=(4.0, 4.5))
    bank = measure_bank(book_of(contracts, AS_OF, "EUR", products), {"EUR": curve})
    settings = OptimisationSettings(
        operating_cost=1.2e8,
        swap_capacity_pct=10,
        borrowing_capacity_pct=10,
        saleable_pct=50,
        new_business_pct=20,
        least_capacity_pct=0.001,
    )
    limits = {"worst_eve_loss_pct": Limit(amber=25, red=30)}
    return Planner(Earnings(bank, optimisation=settings), committee=limits)


def _plan(planner: Planner) -> Solved:
    choice = Choice(METHODS, "max-min", 0.5)
    return Candidates(planner, choice, 0.5, planner.capacities).solved(with_frontier=True)


def _with_linear_risk(allocation: Allocation) -> Allocation:
    """The bare solves are spared the ratio, and are given the rows that turned out to bind."""
    assert allocation.risk is not None
    gap = max(allocation.risk.numerators, key=lambda figure: figure[-1])
    return replace(allocation, risk=Measure([gap / allocation.risk.denominators[0][-1]]))


def _prebuilt(allocation: Allocation) -> list[highspy.HighsLp]:
    """The pay-off table, each method with its Pareto solve, and the frontier between its ends."""
    assert allocation.risk is not None
    optimiser = Optimiser(allocation)
    best, worst = optimiser.solver.best, optimiser.solver.worst
    one = np.eye(1, len(allocation.names) + 1, len(allocation.names))[0]
    roe, risk = (
        (figure - worst[name] * one) / (best[name] - worst[name])
        for name, figure in (
            ("return", allocation.roe_pct),
            ("risk", allocation.risk.numerators[0]),
        )
    )
    limits = [allocation.balance, -allocation.balance] + [
        b.outwards * (b.level * (b.measure.denominators or [one])[0] - b.measure.numerators[0])
        for b in allocation.bounds
    ]

    def programme(aim: np.ndarray, *floors: np.ndarray, weight: float = 0.0) -> highspy.HighsLp:
        return _programme(
            allocation, aim, [*limits, *floors], [0] * len(limits) + [weight] * len(floors)
        )

    def held(roe_at: float, risk_at: float) -> tuple[np.ndarray, np.ndarray]:
        return roe - (roe_at - 1e-9) * one, risk - (risk_at - 1e-9) * one

    raw = allocation.roe_pct - allocation.risk.numerators[0]
    return [
        *(programme(roe), programme(risk, held(1, 0)[0])),
        *(programme(risk), programme(roe, held(0, 1)[1])),
        *(programme(0 * one, roe, risk, weight=weight) for weight in (0.5, 2)),
        *(programme(roe + risk, roe, risk), programme(raw)),
        *(programme(roe + risk, *held(*optimiser.solve(m).satisfaction.values())) for m in METHODS),
        *(programme(roe, held(0, level)[1]) for level in np.linspace(0, 1, FRONTIER_POINTS)[1:-1]),
    ]


def _programme(
    allocation: Allocation, aim: np.ndarray, floors: list[np.ndarray], weights: list[float]
) -> highspy.HighsLp:
    """Maximise the aim, plus λ if it has weights, with each floor at least its weight times λ."""
    unit = float(np.median(allocation.upper))
    rows = np.column_stack([np.array(floors)[:, :-1] * unit, -np.array(weights)])
    sizes = np.abs(rows).max(axis=1)
    matrix, cost = csr_array(rows / sizes[:, None]), np.append(aim[:-1] * unit, any(weights))
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = rows.shape
    lp.col_cost_ = -cost / np.abs(cost).max()
    lp.col_lower_ = np.append(allocation.lower / unit, 0)
    lp.col_upper_ = np.append(allocation.upper / unit, np.inf)
    lp.row_lower_, lp.row_upper_ = -np.array(floors)[:, -1] / sizes, np.full(len(rows), np.inf)
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    return lp


def _solve(programmes: Sequence[highspy.HighsLp]) -> None:
    highs = highspy.Highs()
    highs.silent()
    for programme in programmes:
        highs.passModel(programme)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise ValueError("A baseline solve found no optimum.")
