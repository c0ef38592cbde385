"""The earnings stages: how business is priced, then the simulation and transfer prices."""

from typing import Any

import polars as pl

from almanac import formatting as fmt
from almanac.book import Book
from almanac.cashflows.context import BASE, ValuationContext
from almanac.earnings.assumptions import priced
from almanac.earnings.deposit_rates import History
from almanac.earnings.scenarios import with_paths
from almanac.earnings.transfer import margins, transfer_rates
from almanac.errors import InputError
from almanac.formatting import Unit
from almanac.funding.gaps import Outlook
from almanac.market.history import curve_paths, short_rates
from almanac.market.quotes import earlier_curves
from almanac.measures import Measured
from almanac.notes import Notes
from almanac.planning import Earnings
from almanac.policy.scenarios import scenarios_of
from almanac.queries import query
from almanac.settings.earnings import STATIC
from almanac.settings.limits import Limit, in_force, is_beyond
from schemas.outcome import Headline, Outcome, Trial
from schemas.run import Run
from schemas.settings import Settings
from schemas.tables import checked
from tasks.stages.liquidity import liquidity_of
from tasks.stages.rate_risk import SAVED_CONTEXT, without
from tasks.stages.records import filed_by
from tasks.store.warehouse import connect

c = pl.col


def price_business(
    run: Run, book: Book, context: ValuationContext, trades: pl.DataFrame | None = None
) -> tuple[ValuationContext, Outcome]:
    """The whole context: with the rates of new business and deposits, and the loaded rate paths."""
    known, notes, settings = {"as_of": book.as_of, "currency": book.currency}, Notes(), run.settings
    with connect(run.workspace) as connection:
        quotes, latest, indices, snapshots = (
            query(connection, name, **known)
            for name in ("recent_curves", "latest_index_rates", "index_history", "deposit_rates")
        )
        paths = query(connection, "rate_paths", currency=book.currency)
        filing = filed_by(connection, book.as_of)
    history = History.of(short_rates(quotes, indices), indices, snapshots)
    found = priced(
        without(book, trades),
        context,
        settings.rate_risk,
        settings.earnings,
        notes,
        history,
        latest,
        earlier_curves(quotes, settings.rate_risk),
    )
    context = with_paths(
        found.context, curve_paths(paths, book.as_of, settings.rate_risk, notes), notes
    )
    state = {SAVED_CONTEXT: context.model_dump_json().encode()}
    tables = checked(new_business=found.new_business, deposit_pricing=found.deposit_pricing)
    tables |= _in_force(settings, context, book.currency, *filing)
    return context, Outcome("pricing", tables, state=state).noting(notes)


def _in_force(
    settings: Settings, context: ValuationContext, currency: str, form: str | None, name: str | None
) -> dict[str, pl.DataFrame]:
    """The rule set and the scenarios. A limit on a scenario that is not there stops the run."""
    scenarios, rules, own = scenarios_of(context, currency), context.rules, settings.rate_risk
    known = [each.scenario for each in scenarios]
    for unknown in sorted(settings.scenario_limits.keys() - set(known)):
        raise InputError(
            f'scenario_limits names "{unknown}", and the rule set {rules.name} has no such '
            f"scenario. Use one of {', '.join(known)}, or set rate_risk.rules."
        )
    for path in (each.scenario for each in scenarios if not each.valued_as):
        if any(name.startswith(f"{path}.market_value") for name in settings.own_limits):
            raise InputError(
                f'scenario_limits limits market value under "{path}". That is a path of rates over '
                "time, and has no value today: limit its income only."
            )
    is_set = "rules" in own.model_fields_set or own.rules_file
    chosen_by = "setting" if is_set else "filing" if form else "default"
    named = own.for_filing(form).rules, rules.name, rules.source, chosen_by
    base = "forward" if context.forward else "unchanged"
    return checked(
        rule_set=[(*named, base, " ".join(rules.sections), name)],
        rate_scenarios=list(map(vars, scenarios)),
    )


def earnings_of(run: Run, measured: Measured, outlook: Outlook | None = None) -> Earnings:
    settings, forecast = run.settings, outlook.deposits if outlook else None
    liquidity = liquidity_of(run, measured)
    return Earnings(measured, settings.earnings, settings.optimisation, liquidity, forecast)


def simulate_earnings(run: Run, measured: Measured, outlook: Outlook | None = None) -> Outcome:
    """Every plan in every scenario, and earnings at risk."""
    earnings, notes = earnings_of(run, measured, outlook), Notes()
    limits = in_force(run.settings.limits, measured.context.rules.limits)
    _warn_of_limits(earnings.statements, limits, notes)
    tables = checked(
        earnings=earnings.by_year,
        earnings_statement=earnings.statements,
        earnings_at_risk=earnings.at_risk,
    )
    return (
        Outcome(
            "earnings",
            tables,
            checked(earnings_by_month=earnings.by_month),
            _headlines(earnings),
            trials=tuple(_trial(name, earnings.by_year) for name in run.settings.earnings.plans),
        )
        .noting(earnings.notes)
        .noting(notes)
    )


def _warn_of_limits(months: pl.DataFrame, limits: dict[str, Limit], notes: Notes) -> None:
    """A ratio that is within its limit today, and that a plan's base case takes beyond it."""
    for name, limit in limits.items():
        if name not in ("leverage_ratio_pct", "lcr_pct", "nsfr_pct"):
            continue
        base = months.filter(scenario=BASE).drop_nulls(name)
        for (plan,), own in base.group_by("plan", maintain_order=True):
            beyond = [is_beyond(value, limit.red, limit.kind) for value in own[name]]
            if any(beyond) and not beyond[0]:
                notes.warn(
                    "plan_limit",
                    f"Under the plan {plan}, {fmt.limit_name(name)} passes its limit of "
                    f"{fmt.percent(limit.red)} by {fmt.day(own['date'][beyond.index(True)])}, "
                    f"and ends at {fmt.percent(own[name][-1])}.",
                )


def price_transfers(run: Run, measured: Measured) -> Outcome:
    """Each contract's transfer rate, and the margins of the products and the treasury."""
    book, notes, settings = measured.book, Notes(), run.settings
    with connect(run.workspace) as connection:
        quotes = query(connection, "recent_curves", as_of=book.as_of, currency=book.currency)
    earlier, premium_bp = (
        earlier_curves(quotes, settings.rate_risk),
        settings.earnings.liquidity_premium_bp,
    )
    rates = transfer_rates(book, measured.context, earlier, premium_bp, notes)
    tables = checked(transfer_prices=margins(rates, book.fx, measured.key_figures.nii))
    return Outcome("transfer_prices", tables, checked(contract_transfer_prices=rates)).noting(notes)


def _headlines(earnings: Earnings) -> tuple[Headline, ...]:
    """Indicative ones come last, and say so."""
    static = earnings.by_year.filter(plan=STATIC, months=12)
    first = static.filter(scenario=BASE).row(0, named=True)
    second = static.filter(scenario=BASE, year=2)["nii"].first()
    shocks = static.filter(~c.scenario.is_in(list(earnings.measured.context.paths)))
    worst_pct = [shocks.filter(year=year)["change_pct"].min() for year in (1, 2)]
    doubt = " (indicative)" * first["indicative"]
    figures: list[tuple[str, str, Any, Unit]] = [
        ("nii_year_1", "Net interest income, year 1", first["nii"], "amount"),
        ("nii_year_2", "Net interest income, year 2", second, "amount"),
        ("net_interest_margin_pct", "Net interest margin", first["margin_pct"], "pct"),
        ("worst_nii_change_year_1_pct", "Worst change in income, year 1", worst_pct[0], "pct"),
        ("worst_nii_change_year_2_pct", "Worst change in income, year 2", worst_pct[1], "pct"),
        ("earnings_at_risk", "Earnings at risk, year 1", earnings.at_risk["at_risk"][0], "amount"),
        ("net_income", f"Net income, year 1{doubt}", first["net_income"], "amount"),
        ("return_on_equity_pct", f"Return on equity{doubt}", first["return_on_equity_pct"], "pct"),
    ]
    return tuple(Headline(*each, bool(doubt) and each[1].endswith(doubt)) for each in figures)


def _trial(plan: str, years: pl.DataFrame) -> Trial:
    """A named plan's base case, to compare from run to run."""
    base = years.filter(plan=plan, scenario=BASE)
    metrics = {
        f"{name}_year_{row['year']}": row[name]
        for row in base.iter_rows(named=True)
        for name in ("nii", "net_income", "assets", "leverage_ratio_pct", "lcr_pct")
        if row[name] is not None
    }
    return Trial(f"plan {plan}", {"plan": plan, "indicative": base["indicative"][0]}, metrics)
