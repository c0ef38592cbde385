"""Banks small enough to work their liquidity out on paper, measured from files."""

from datetime import date

from tasks.stages import rate_risk
from tasks.stages.book import build_book
from tasks.stages.earnings import price_business
from tasks.store.warehouse import connect
from tests.support.files import load_inbox

AS_OF = date(2024, 12, 31)
HEADER = (
    "id,side,product,balance,currency,rate_pct,maturity_date,amortization,payment_months,status"
)

BANK = """\
1,asset,cash,100,EUR,0,,,,
2,asset,government_bond,200,EUR,0,2026-12-31,bullet,12,
3,asset,interbank_placement,40,EUR,0,2025-01-10,bullet,12,
4,asset,business_loan,600,EUR,0,2026-12-31,linear,1,
5,asset,business_loan,60,EUR,0,2025-01-15,bullet,12,non_performing
6,liability,savings,500,EUR,0,,,,
7,liability,term_deposit,100,EUR,0,2025-01-30,bullet,12,
8,liability,term_deposit,200,EUR,0,2025-01-31,bullet,12,
9,liability,senior_bond,120,EUR,0,2025-12-31,bullet,12,
10,equity,capital,80,EUR,,,,,
11,off_balance,undrawn_line,100,EUR,,,,,
"""

CATEGORIES = {
    "government_bond": "level_1",
    "business_loan": "customer_loan",
    "savings": {"retail_stable": 60, "retail_less_stable": 40},
    "term_deposit": "corporate",
    "senior_bond": "financial",
    "undrawn_line": "corporate_credit_line",
}


def terms(**changes):
    """`products` with each product's category, and any other terms."""
    return {
        name: {"liquidity_category": CATEGORIES.get(name)} | changes.get(name, {})
        for name in CATEGORIES | changes
    }


def measure_files(run, paths=(), deposits=None):
    load_inbox(run.workspace, run.settings, paths)
    with connect(run.workspace):  # While it is open, DuckDB need not start anew for each stage.
        book, _ = build_book(run)
        context, _ = rate_risk.load_context(run, book, deposits)
        context, _ = rate_risk.calibrate_spreads(run, book, context)
        context, _ = price_business(run, book, context)
    projection = rate_risk.project(book, context)
    return rate_risk.measure(book, context, projection)[0]


def measure_positions(make_run, rows=BANK, header=HEADER, files=None, **settings):
    """The run and the measured bank, on a flat curve of 5%, continuously compounded."""
    run = make_run(AS_OF, currency="EUR", **settings)
    curve = f"date,currency,tenor_months,rate_pct,quote\n{AS_OF},EUR,12,5,zero\n"
    inputs = {f"positions-{AS_OF}.csv": f"{header}\n{rows}", "curves.csv": curve, **(files or {})}
    for name, text in inputs.items():
        (run.workspace.inbox / name).write_text(text)
    return run, measure_files(run)


def headlines(outcome):
    return {headline.name: headline.value for headline in outcome.headlines}
