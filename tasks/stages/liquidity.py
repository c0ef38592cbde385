"""The liquidity stage of a run."""

import polars as pl

from almanac import formatting as fmt
from almanac.liquidity import Liquidity
from almanac.liquidity.bank import WEIGHTS
from almanac.liquidity.holdings import STRESS_DAYS
from almanac.liquidity.rbi import rbi_statement
from almanac.measures import Measured
from almanac.notes import Notes
from almanac.rules.liquidity import LiquidityRules
from almanac.settings.liquidity import LiquiditySettings
from schemas.outcome import Headline, Outcome
from schemas.run import Run
from schemas.tables import checked
from tasks.store.config import read_model


def liquidity_of(run: Run, measured: Measured) -> Liquidity:
    settings = run.settings.liquidity
    if settings.rules_file is None:
        return Liquidity(measured, settings)
    rules = read_model(run.workspace.root / settings.rules_file, LiquidityRules)
    return Liquidity(measured, settings, rules)


def measure_liquidity(run: Run, measured: Measured) -> Outcome:
    """The LCR, the NSFR, the RBI statement and the survival horizon."""
    liquidity, book, notes = liquidity_of(run, measured), measured.book, Notes()
    settings, total, runs = liquidity.settings, liquidity.ratios, liquidity.survival()
    lines = liquidity.lines.group_by("side", "product", "category", maintain_order=True).agg(
        pl.col("balance", "market_value", *WEIGHTS).sum()
    )
    statement = rbi_statement(settings, measured, liquidity.rules.rbi)
    days = next(iter(runs.values())).survival_days
    survival_label = "Survival horizon" + " (at least)" * (days == settings.horizon_days)
    headlines = [
        Headline("lcr_pct", "Liquidity coverage ratio", total.lcr_pct, "pct"),
        Headline("nsfr_pct", "Net stable funding ratio", total.nsfr_pct, "pct"),
        Headline("liquid_assets", "Liquid assets", total.liquid_assets, "amount"),
        Headline("survival_days", survival_label, days, "days"),
        Headline(
            "unclassified_pct", "Without a liquidity category", liquidity.unclassified_pct, "pct"
        ),
    ]
    if for_rbi := book.currency == "INR" or "rbi_breaches" in run.settings.limits:
        breaches = statement.filter(status="breach").height
        headlines += [Headline("rbi_breaches", "RBI buckets beyond tolerance", breaches, "count")]
    for cash in lines.filter(product="assumed_cash", category="cash")["balance"]:
        notes.warn(
            "assumed_liquidity",
            f"The LCR, the NSFR, the survival horizon and the breaking run count "
            f"{fmt.amount(cash, book.currency)} of assumed cash, so they may be far too good. Load "
            "the bank's cash and securities as positions.",
        )
    notes.assumptions.extend(liquidity.notes.assumptions)
    notes.findings.extend(liquidity.notes.findings)
    _note_method(settings, liquidity.rules, for_rbi, notes)
    tables = checked(
        liquidity_ratios=liquidity.by_currency(),
        liquidity_lines=lines,
        rbi_statement=statement,
        survival=[
            vars(each)
            | {"scenario": name, "horizon_days": settings.horizon_days}
            | {"outflows": each.path["outflows"][STRESS_DAYS]}
            for name, each in runs.items()
        ],
        survival_paths=pl.concat(r.path.with_columns(scenario=pl.lit(n)) for n, r in runs.items()),
    )
    return Outcome("liquidity", tables, headlines=tuple(headlines)).noting(notes)


def _note_method(
    settings: LiquiditySettings, rules: LiquidityRules, for_rbi: bool, notes: Notes
) -> None:
    name, first = next(iter(settings.runs.items()))
    pace = f"{first.severity:.0%} of the LCR's run-off rates"
    if first.run_pct is not None:
        pace = f"{first.run_pct:g}% of deposits"
    notes.assume(
        "Liquidity factors",
        f"{rules.source}, from {fmt.day(rules.applies_from)}",
        "National rules differ. The built-in factors for other securities and for lines to "
        "financials are unconfirmed.",
        "liquidity.rules_file",
    )
    notes.assume(
        "Market value of securities",
        "Their fair_value, else their payments discounted at the product's market spread",
        "The files hold no bid prices.",
        "products.<name>.discount_spread_bp",
    )
    notes.assume(
        "Deposit run",
        f"{name}: {pace} every 30 days",
        "No new funding is raised, and securities that are not liquid assets sell "
        f"{settings.other_securities_haircut_pct:g}% under market value.",
        "liquidity.runs",
    )
    if for_rbi and settings.rbi_slotting == "benchmark":
        shares = rules.rbi.volatile_pct
        notes.assume(
            "RBI slotting of deposits",
            f"{shares.savings:g}% of savings and {shares.current:g}% of current deposits "
            f"leave the next day, the rest on day {rules.rbi.core_days}",
            "The built-in benchmark is unconfirmed.",
            "liquidity.rbi_slotting",
        )
