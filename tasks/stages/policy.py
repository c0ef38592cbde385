"""The policy stage: the totals behind the grid, and the tables that a supervisor asks for."""

import polars as pl

from almanac.cashflows.context import BASE
from almanac.measures import Measured
from almanac.policy import disclosure, ncua
from almanac.policy.totals import Totals
from schemas.outcome import Headline, Outcome
from schemas.run import Run
from schemas.tables import checked
from tasks.stages.earnings import earnings_of
from tasks.store.results import DamagedRunError, nightly_runs


def apply_rules(run: Run, measured: Measured) -> tuple[Totals, Outcome]:
    """Table IRRBB1, and where the rule set has them, the NCUA's test or the slotting."""
    months, rules = run.settings.earnings.horizon_months, measured.context.rules
    totals = Totals.of(measured, months, earnings_of(run, measured).costs)
    outcome = Outcome("policy", checked(irrbb1=_irrbb1(run, measured)))
    if rules.deposit_slotting:
        usual, book = run.settings.rate_risk.deposit_category, measured.book
        products = measured.ladder["product"].unique()
        categories = {name: book.terms(name).deposit_category or usual for name in products}
        slotting = disclosure.deposit_slotting(measured, categories)
        outcome += Outcome("policy", checked(deposit_slotting=slotting))
    if "ncua_test" in rules.sections:
        outcome += _nev_test(totals)
    return totals, outcome


def _irrbb1(run: Run, measured: Measured) -> list[dict[str, object]]:
    before = _last_period(run, measured.book.currency)
    known = {} if before is None else {row["item"]: row for row in before.to_dicts()}
    day = None if before is None else before["as_of"][0]
    return [
        row
        | {f"earlier_{test}": known.get(row["item"], {}).get(test) for test in disclosure.TESTS}
        | {"as_of": run.as_of, "earlier_as_of": day}
        for row in disclosure.irrbb1(measured)
    ]


def _last_period(run: Run, currency: str) -> pl.DataFrame | None:
    """The table as the latest earlier date published it."""
    earlier = nightly_runs(run.workspace, before=run.as_of)
    try:
        return earlier[-1].table("irrbb1") if earlier and earlier[-1].currency == currency else None
    except DamagedRunError:
        return None  # The check for damage reports it.


def _nev_test(totals: Totals) -> Outcome:
    test = totals.nev_test
    rows = zip(
        (BASE, ncua.SHOCK),
        test.nev,
        test.ratios_pct,
        (None, test.change_pct),
        (None, test.risk),
        test.assets,
        (price * test.shares for price in ncua.SHARE_PRICES),
        test.other_liabilities,
        strict=True,
    )
    labels = {
        "ncua_nev_ratio_pct": "NEV ratio in the NCUA's +300 bp test",
        "ncua_nev_loss_pct": "Loss of NEV in the NCUA's +300 bp test",
    }
    headlines = tuple(Headline(name, x, totals.figures[name], "pct") for name, x in labels.items())
    return Outcome("policy", checked(ncua_test=list(rows)), headlines=headlines)
