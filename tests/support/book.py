"""Builds a book from small CSV files."""

from tasks.stages.book import build_book
from tasks.stages.records import daily_history, month_end_balances, open_records
from tests.support.files import load_inbox, write


def load(run, *paths, **files):
    """Write each text to the inbox as <name>.csv, and load the inbox and the paths."""
    for name, text in files.items():
        write(run.workspace.inbox / f"{name}.csv", text)
    load_inbox(run.workspace, run.settings, paths)
    return run


def built(run, **files):
    return build_book(load(run, **files))


def amounts(outcome):
    """The balance sheet as {product: amount}."""
    sheet = outcome.tables["balance_sheet"]
    return {product: float(amount) for product, amount in sheet.select("product", "amount").rows()}


def assumed(outcome):
    return {assumption.name: assumption.value for assumption in outcome.assumptions}


def warnings(outcome):
    return {found.check: found for found in outcome.findings if found.severity == "warning"}


def contract(book, identifier):
    return book.contracts.filter(id=identifier).collect().row(0, named=True)


def daily_totals(run, book):
    with open_records(run.workspace, book, run.settings.book) as records:
        return daily_history(records, book)


def month_ends(run, book):
    with open_records(run.workspace, book, run.settings.book) as records:
        return month_end_balances(records, book)
