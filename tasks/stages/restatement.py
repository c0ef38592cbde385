"""Restates an earlier run as its files are now read and classed: a correction is no business."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from almanac import formatting as fmt
from almanac.book.book import Book
from almanac.book.holdings import with_pledges
from almanac.book.likeness import continuing_by_file, relabelled, renamed_lines
from almanac.cashflows.context import ValuationContext
from almanac.errors import InputError, MissingDataError
from almanac.notes import Finding
from almanac.settings.products import Product
from schemas.run import Run
from schemas.settings import Settings
from tasks.stages.book import build_book
from tasks.stages.deposits import estimate_deposits
from tasks.stages.earnings import price_business
from tasks.stages.rate_risk import calibrate_spreads, load_context
from tasks.stages.rereading import MARKET_KINDS, Rereading
from tasks.store.results import NIGHTLY, Results

_CHECK = "corrections"


@dataclass(frozen=True)
class Restatement:
    settings: Settings
    """The earlier ones, with today's corrections if `bank` has them."""
    bank: tuple[Book, ValuationContext] | None = None
    """None where nothing was corrected, or the correction's effect is not known."""
    findings: tuple[Finding, ...] = ()
    is_known: bool = True


def restate(
    run: Run, earlier: Results, book: Book, context: ValuationContext, today: Book, folder: Path
) -> Restatement:
    """`book` and `context` are the earlier run's. The result's contracts are kept in `folder`."""
    if run.kind != NIGHTLY:  # A what-if supposes, and corrects nothing.
        return Restatement(earlier.settings)
    files, held = Rereading.of(run, earlier), _products(earlier)
    reread = [*files.corrected(), *files.added()]
    mappings = [f"the reading of {source}" for source in sorted({one.source for one in reread})]
    mappings += _changed_classing(earlier.settings, run.settings, held)
    renamed = renamed_lines(book.contracts, today.contracts)
    if not mappings and renamed.is_empty():
        return Restatement(earlier.settings)
    what = fmt.listing(mappings or [f"the name or class of {x}" for x in renamed["product"].sort()])
    settings = _corrected(earlier.settings, run.settings, held)
    try:
        then = Run(files.copy_in(folder), settings, earlier.as_of, run.kind, run.run_id, folder)
        restated = replace(book, products=settings.products)
        if mappings:
            files.read_again(then.workspace)
            restated = build_book(then)[0]
            _require_nearer(restated, book, today)
            renamed = renamed_lines(restated.contracts, today.contracts)
        contracts = relabelled(restated.contracts, renamed)
        restated = with_pledges(replace(restated, contracts=contracts))
        is_market_kept = not any(load.kind in MARKET_KINDS for load in reread)
        if is_market_kept:
            restated = replace(restated, fx={**restated.fx, **book.fx})
        bank = restated, _context(then, restated, context if is_market_kept else None)
    except InputError as error:
        reason = str(error).splitlines()[0].rstrip(".")
        message = (
            f"Why it moved cannot tell new business from a change in {what}. The run of "
            f"{fmt.day(earlier.as_of)} cannot be restated: {reason}. Today's figures are not "
            f"affected. To part the two, load that date's files as they should be read, run with "
            f"--as-of {earlier.as_of}, and run this date again."
        )
        return Restatement(earlier.settings, None, (Finding(_CHECK, "warning", message),), False)
    message = (
        f"There is a change in {what}. Why it moved shows its effect on the figures of "
        f"{fmt.day(earlier.as_of)} as corrections."
    )
    return Restatement(settings, bank, (Finding(_CHECK, "info", message),))


def _products(results: Results) -> set[str]:
    names = {"balance_sheet", "off_balance_sheet"}.intersection(results.table_names)
    return {product for name in names for product in results.read(name)["product"]}


def _changed_classing(earlier: Settings, now: Settings, held: set[str]) -> list[str]:
    ledger = [
        f"ledger.{key}"
        for key in ("accounts", "kinds")
        if list(getattr(earlier.ledger, key).items()) != list(getattr(now.ledger, key).items())
    ]
    return ledger + [
        f"the class of {name}"
        for name in sorted(held)
        if earlier.product(name).product_class != now.product(name).product_class
    ]


def _corrected(earlier: Settings, now: Settings, held: set[str]) -> Settings:
    """The earlier settings with today's mappings. A product not `held` then has today's terms."""
    products = earlier.products | {n: terms for n, terms in now.products.items() if n not in held}
    for name in held:
        if (kind := now.product(name).product_class) != earlier.product(name).product_class:
            terms = products.get(name, Product())
            products[name] = terms.model_copy(update={"product_class": kind})
    mapped = {"accounts": now.ledger.accounts, "kinds": now.ledger.kinds}
    ledger = earlier.ledger.model_copy(update=mapped)
    return earlier.model_copy(
        update={"sources": now.sources, "ledger": ledger, "products": products}
    )


def _require_nearer(restated: Book, published: Book, today: Book) -> None:
    """An entry may have changed because the export did. It then misreads the earlier file."""
    before, after = (
        continuing_by_file(book.contracts, today.contracts) for book in (published, restated)
    )
    for file, count in before.items():
        if after.get(file, 0) < count:
            raise InputError(f"today's settings do not fit {Path(file).name}")


def _context(then: Run, book: Book, market: ValuationContext | None) -> ValuationContext:
    """Behaviour, spreads and prices follow the corrected book, on the curves of `market`."""
    estimates = None
    with suppress(MissingDataError):
        estimates = estimate_deposits(then, book)[0]
    context = load_context(then, book, estimates)[0]
    if market:
        kept = {x: getattr(context, x) | getattr(market, x) for x in ("curves", "indices")}
        context = context.model_copy(update=kept)
    return price_business(then, book, calibrate_spreads(then, book, context)[0])[0]
