"""Small banks for the plan, measured by the library, and seeded random ones."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from almanac.book import book_of
from almanac.dates import add_months
from almanac.market.curves import Curve
from almanac.measures import measure
from schemas.run import Run
from schemas.settings import Settings
from schemas.workspace import Workspace
from tasks.stages.proposals.bank import plan_bank

AS_OF = date(2024, 12, 31)
CATEGORIES = {
    "bond": "level_1",
    "loan": "customer_loan",
    "savings": "retail_stable",
    "term_deposit": "retail_stable",
    "advance": "financial",
}
CLASSES = {"bond": "investment", "savings": "deposit", "advance": "borrowing"}


def row(side, product, balance, rate_pct=None, months=None, **terms):
    if months:
        terms = {"maturity_date": add_months(AS_OF, months), "payment_months": 3} | terms
    named = {"side": side, "product": product, "currency": "EUR"}
    return named | {"balance": float(balance), "rate_pct": rate_pct and float(rate_pct)} | terms


@dataclass(frozen=True)
class Bank:
    rows: list
    curve: Curve
    settings: dict

    def with_settings(self, **sections):
        merged = {name: self.settings.get(name, {}) | own for name, own in sections.items()}
        return replace(self, settings=self.settings | merged)

    @property
    def run(self):
        held = {each["product"] for each in self.rows}
        usual = {
            name: {"liquidity_category": category, "product_class": CLASSES.get(name)}
            for name, category in CATEGORIES.items()
            if name in held
        }
        own = self.settings.get("products", {})
        products = {name: usual.get(name, {}) | own.get(name, {}) for name in usual | own}
        settings = Settings.model_validate(self.settings | {"products": products})
        nowhere = Path("no workspace")
        return Run(Workspace(nowhere), settings, AS_OF, "optimize", "test", nowhere)

    def measured(self):
        settings = self.run.settings
        contracts = pl.DataFrame(self.rows, infer_schema_length=None).with_row_index("id")
        contracts = contracts.cast({"id": pl.String})
        book = book_of(contracts, AS_OF, "EUR", settings.products)
        return measure(book, {"EUR": self.curve}, settings.rate_risk, settings.earnings)

    def planned(self, method="max-min", **choices):
        """The tables of both stages."""
        outcomes = plan_bank(self.run, self.measured(), None, method, **choices)
        tables = {name: table for each in outcomes for name, table in each.tables.items()}
        return Planned(tables, [finding for each in outcomes for finding in each.findings])


@dataclass(frozen=True)
class Planned:
    tables: dict
    findings: list

    @property
    def advice(self):
        return self.tables["proposal_advice"].row(0, named=True)

    def __getitem__(self, name):
        """A table, with only the recommended plan's rows."""
        table = self.tables[name]
        return table.filter(method=self.advice["method"]) if "method" in table else table

    @property
    def trades(self):
        return self["proposal_trades"].filter(~pl.col("action").is_in(["spend", "hold"]))


def sloped(short_pct, long_pct):
    middle_pct = 0.35 * short_pct + 0.65 * long_pct
    return Curve(tenors_years=(0.0, 3.0, 10.0), rates_pct=(short_pct, middle_pct, long_pct))


def random_bank(seed):
    """Of about 100m. Half have stated limits, a buffer and capacities, and half none."""
    rng = np.random.default_rng(seed)
    short_pct = rng.uniform(1, 5.5)
    long_pct = max(short_pct + rng.uniform(-1.5, 2.5), 0.5)

    def some(side, product, total, rate_pct, terms, count=2, **others):
        days = rng.integers(0, 25, count).astype("timedelta64[D]").tolist()
        parts = zip(rng.dirichlet(np.full(count, 3)) * total * 1e6, days, strict=True)
        for amount, early in parts:
            found = row(side, product, round(amount), rate_pct + rng.normal(0, 0.3), 1, **others)
            yield found | {"maturity_date": add_months(AS_OF, int(rng.choice(terms))) - early}

    cash, bonds, advances = rng.uniform(4, 12), rng.uniform(10, 35), rng.choice([0, 4, 12])
    capital, term = rng.uniform(8, 13), rng.uniform(10, 35)
    rows = [
        row("asset", "cash", round(cash * 1e6), short_pct - rng.uniform(0, 0.6)),
        *some("asset", "bond", bonds * 0.7, 3, [8, 30, 55, 100], 3, accounting="afs"),
        *some("asset", "bond", bonds * 0.3, 3, [20, 80], 1, accounting="htm"),
        *some("asset", "loan", 100 - cash - bonds, 6, [18, 48, 120], amortization="annuity"),
        *some("liability", "term_deposit", term, short_pct, [4, 10, 22]),
        *(some("liability", "advance", advances, short_pct, [3, 14, 40]) if advances else ()),
        row("equity", "capital", round(capital * 1e6)),
    ]
    signs = {"asset": 1}
    rest = sum(signs.get(each["side"], -1) * each["balance"] for each in rows)
    rows.append(row("liability", "savings", rest, short_pct / 3))
    life_years, beta_pct = round(rng.uniform(1.5, 4), 1), round(rng.uniform(20, 60))
    products = {
        "savings": {"stable_share_pct": 85, "average_life_years": life_years}
        | {"pass_through_pct": beta_pct},
        "loan": {"prepayment_pct": 10, "expected_loss_pct": 0.4}
        | {"new_business_rate_pct": long_pct + rng.uniform(0, 3)},
    }
    settings = {
        "products": products,
        "optimisation": {"operating_cost": 1.5e6},
        "earnings": {"tax_pct": 0, "payout_pct": 0},
        "funding": {"alpha": float(rng.choice([0, 0.5, 0.75]))},
    }
    bank = Bank(rows, sloped(short_pct, long_pct), settings)
    if seed % 2:
        return bank
    capacities = {"swap_capacity_pct": 40, "borrowing_capacity_pct": 20, "saleable_pct": 60}
    limits = {"worst_eve_loss_pct": {"amber": 16, "red": 20}, "leverage_ratio_pct": {"red": 6}}
    return bank.with_settings(optimisation=capacities, funding={"buffer_pct": 4}, limits=limits)
