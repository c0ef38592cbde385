"""Measures and publishes a small synthetic bank without Prefect, and reads its report."""

import html
import re
from contextlib import contextmanager
from datetime import date

from schemas.settings import Settings
from schemas.workspace import Workspace
from tasks.runtime.publish import publish
from tasks.stages import rate_risk
from tasks.stages.book import build_book
from tasks.stages.changes import explain_changes
from tasks.stages.earnings import price_business, simulate_earnings
from tasks.stages.ingest import review_loads
from tasks.stages.limits import check_limits
from tasks.stages.liquidity import measure_liquidity
from tasks.stages.liquidity_position import measure_position
from tasks.stages.policy import apply_rules
from tasks.stages.sensitivities import move_assumptions
from tasks.store.provenance import workspace_inputs
from tasks.store.results import nightly_runs
from tasks.store.staging import staged
from tasks.store.warehouse import connect
from tests.support.files import load_inbox

YEAR_END = date(2024, 12, 31)

HEADER = "as_of,id,side,product,balance,currency,rate_pct,maturity_date,amortization,payment_months"
CONTRACTS = (
    "C1,asset,cash,200000,EUR,0,,,",
    "B1,asset,government_bond,300000,EUR,3,2029-12-31,bullet,12",
    "M1,asset,mortgage,480000,EUR,4,2034-12-31,linear,1",
    "D1,liability,term_deposit,500000,EUR,2,2025-02-15,bullet,0",
    "S1,liability,savings,380000,EUR,1,,,",
    "K1,equity,capital,100000,EUR,,,,",
)


def positions(*contracts, as_of=YEAR_END):
    return "\n".join([HEADER, *(f"{as_of},{contract}" for contract in contracts)]) + "\n"


def curve(rate_pct, currency="EUR", on=YEAR_END):
    rows = [f"{on},{currency},{months},{rate_pct},zero" for months in (1, 360)]
    return "\n".join(["date,currency,tenor_months,rate_pct,quote", *rows]) + "\n"


@contextmanager
def measuring(folder, files, as_of=YEAR_END, **settings):
    """Writes `files` to the inbox, and gives the run, what it measured and its outcomes."""
    workspace, settings = Workspace(folder), Settings.model_validate(settings)
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (workspace.inbox / (name if "." in name else f"{name}.csv")).write_text(
            text, encoding="utf-8"
        )
    loaded = load_inbox(workspace, settings)
    with staged(workspace, settings, "nightly", as_of) as run:
        with connect(workspace):  # While it is open, DuckDB need not start anew for each stage.
            loads = review_loads(run, loaded)
            book, balances = build_book(run)
            context, market = rate_risk.load_context(run, book)
            context, spreads = rate_risk.calibrate_spreads(run, book, context)
            context, pricing = price_business(run, book, context)
        projection = rate_risk.project(book, context)
        measured, risk = rate_risk.measure(book, context, projection)
        yield run, measured, [loads, balances, market, spreads, pricing, risk]


def published(folder, files, as_of=YEAR_END, extra=(), board=False, **settings):
    """`extra` are outcomes of further stages. `board` adds all that the board's part shows."""
    with measuring(folder, files, as_of, **settings) as (run, measured, outcomes):
        outcomes += extra
        if board:
            outcomes += [measure_liquidity(run, measured), measure_position(run, measured)]
            outcomes.append(simulate_earnings(run, measured, None))
        if nightly_runs(run.workspace):
            outcomes.append(explain_changes(run, measured))
        inputs = workspace_inputs(run.workspace, run.settings)
        totals, policy = apply_rules(run, measured)
        doubts, tried = None, []
        if board:
            doubts, *tried = move_assumptions(run, measured, totals, outcomes)
        own, rules = run.settings.own_limits, measured.context.rules
        outcomes = check_limits(own, rules, [*outcomes, policy, *tried], totals, doubts)
        return publish(run, outcomes, inputs)


def text_of(results, first_screen=False):
    """What a reader of the report sees."""
    page = results.report.read_text(encoding="utf-8")
    page = page[page.index("<body>") : page.index("<section") if first_screen else None]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
