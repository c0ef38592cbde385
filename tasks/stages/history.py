"""What the transactions and loans say of the past: the flow table, and whether they add up."""

import polars as pl

from almanac import formatting as fmt
from almanac.book.book import Book, Draft
from almanac.book.history import check_cover, flow_buckets, flow_calendar, flow_table
from almanac.errors import MissingDataError
from almanac.market.fx import converted
from almanac.notes import Notes
from almanac.queries import query
from schemas.outcome import Outcome
from schemas.run import Run
from schemas.tables import checked
from tasks.stages.records import Records, open_records


def describe_history(run: Run, book: Book) -> Outcome:
    """The historical flow table, each account's surplus, and flows against reported balances."""
    draft = Draft(book.as_of, book.currency, run.settings.book, book.products)
    with open_records(run.workspace, book, run.settings.book) as records:
        flows = records.query("daily_flows")
        if flows.is_empty():
            raise MissingDataError("The flow table needs transactions or a loan tape. Load either.")
        buckets = flow_buckets(draft.settings.flow_bucket_days)
        calendar = flow_calendar(draft, flows["date"][0], buckets)
        records.connection.register("calendar", calendar)
        check_cover(draft, flows)
        private = {}
        if flows["credits"].count():
            surplus = query(records.connection, "account_surplus", currency=book.currency)
            private = checked(
                account_surplus=surplus, balance_breaks=_reconcile(records, book, draft)
            )
    table = flow_table(flows.join(calendar, on="date"), buckets, book)
    return Outcome("history", checked(flow_table=table), private).noting(draft)


def _reconcile(records: Records, book: Book, notes: Notes) -> pl.DataFrame:
    reported = int(records.accounts()["reported"].sum())
    tolerance = records.settings.balance_tolerance
    breaks = records.query("balance_breaks", tolerance=tolerance)
    if len(breaks):
        apart = breaks.select(converted("last_difference", book.fx).abs().sum()).item()
        notes.warn(
            "reported_balances",
            f"In {len(breaks):,} of {fmt.plural(reported, 'account')} the flows do not match the "
            f"reported balances; at the end they are {fmt.amount(apart, book.currency)} apart. "
            "Rows are missing, repeated or wrongly signed. The balance sheet follows the flows. "
            "`almanac show balance_breaks` gives the file and line.",
            len(breaks),
        )
    elif reported:
        message = (
            f"The flows of {fmt.plural(reported, 'account')} add up to the reported balances on "
            f"every day, within {book.currency} {tolerance:.2f}."
        )
        notes.inform("reported_balances", message)
    return breaks
