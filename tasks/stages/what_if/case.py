"""The case that a what-if tries, and its headlines beside the published ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from almanac import formatting as fmt
from almanac.book import Book
from almanac.errors import InputError
from almanac.notes import Notes
from schemas.outcome import Outcome
from schemas.settings import Settings
from schemas.tables import checked
from tasks.stages.what_if.settings import changed_settings, differences
from tasks.stages.what_if.trades import read_trades
from tasks.store.provenance import code_version, workspace_inputs
from tasks.store.results import Results


@dataclass(frozen=True)
class Case:
    settings: Settings
    trades: pl.DataFrame | None


def suppose(
    usual: Settings,
    published: Results,
    changes: Sequence[str],
    settings_file: Path | None,
    trades_file: Path | None,
) -> Case:
    """An edit to almanac.yaml since the published run counts as a change too."""
    settings = changed_settings(usual, settings_file, changes)
    trades = read_trades(trades_file, settings, published) if trades_file else None
    if trades is None and not differences(published.settings, settings):
        raise InputError(
            "Nothing differs from the published run. Give --set KEY=VALUE, --settings or --trades."
        )
    held = published.scan("contracts").select(pl.col("product").unique()).collect()["product"]
    products = {*held, *([] if trades is None else trades["product"])}
    for name in sorted(settings.products.keys() - usual.products.keys() - products):
        raise InputError(f'The bank has no product "{name}". It has {", ".join(sorted(products))}.')
    if settings.currency not in {published.settings.currency, published.currency}:
        raise InputError(f"A what-if keeps the published run's currency, {published.currency}.")
    return Case(settings, trades)


def compare(case: Case, published: Results, book: Book, outcomes: Sequence[Outcome]) -> Outcome:
    """`what_if` has every headline both ways, and `suppositions` what was changed."""
    limits = next(one.tables["limits"] for one in outcomes if one.stage == "limits")
    statuses, rows = dict(limits["name", "status"].rows()), []
    for one in (headline for outcome in outcomes for headline in outcome.headlines):
        before = published.headline(one.name)
        change = None if before is None or one.value is None else one.value - before
        rows.append(
            (one.name, one.label, one.unit, before, one.value, change, statuses.get(one.name))
        )
    supposed = [*differences(published.settings, case.settings), *_trades(case.trades)]
    tables = checked(what_if=rows, suppositions=supposed)
    return Outcome("what_if", tables).noting(_doubts(published, book))


def _trades(trades: pl.DataFrame | None) -> Iterator[tuple[str, str, str]]:
    if trades is None:
        return
    lines = trades.group_by("side", "product", "currency", maintain_order=True).agg(
        pl.sum("balance")
    )
    for side, product, currency, balance in lines.rows():
        text = f"{fmt.amount(abs(balance), currency)} {'more' if balance > 0 else 'less'}"
        yield f"{fmt.label(product)} ({fmt.words(side)})", "", text


def _doubts(published: Results, book: Book) -> Notes:
    cash = book.contracts.filter(product_class="cash").group_by("currency").agg(pl.sum("balance"))
    notes, overdrawn = Notes(), cash.filter(pl.col("balance") < -0.005).sort("currency").collect()
    for currency, amount in overdrawn.rows():
        message = f"The trades leave cash at {fmt.amount(amount, currency)}. Add their funding."
        notes.warn("what_if_cash", message)
    inputs = workspace_inputs(published.workspace, published.settings)
    for subject, now, then in (
        ("The loaded files have", inputs, published.inputs),
        ("Almanac has", code_version(), published.code_version),
    ):
        if now != then:
            notes.warn(
                "what_if_baseline",
                f"{subject} changed since the published run, which may account for some of the "
                f"difference. To rule that out: almanac run --as-of {published.as_of}",
            )
    return notes
