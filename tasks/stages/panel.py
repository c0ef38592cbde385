"""Every institution in bulk filings: the screen, the backtest, and one bank among its peers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import polars as pl

from almanac import formatting as fmt
from almanac.backtest.scores import scores
from almanac.dates import add_months
from almanac.earnings.pools import Peers
from almanac.errors import InputError, MissingDataError
from almanac.market.quotes import earlier_curves, quoted_curve
from almanac.notes import Notes
from almanac.panel.banks import USD, Panel
from almanac.panel.cases import Cases
from almanac.panel.screen import peer_group, percentiles, screen
from almanac.queries import query
from almanac.settings.products import Products
from schemas.outcome import Headline, Outcome
from schemas.run import Run
from schemas.settings import Settings
from schemas.tables import checked
from schemas.workspace import Workspace
from tasks.inputs.readers import read_file
from tasks.inputs.readers.filings import Filings, read_filings
from tasks.inputs.readers.filings.downloads import bulk_form
from tasks.inputs.readers.filings.reading import OK, files_in, other_files
from tasks.store.config import load_settings
from tasks.store.warehouse import connect

c = pl.col
_QUOTES = ("date", "currency", "tenor_months", "rate_pct", "quote")


@dataclass(frozen=True)
class Downloads:
    """Filings, and the dollar curves that came with them or are in the workspace."""

    filings: Filings
    quotes: pl.DataFrame
    settings: Settings
    files: list[Path]

    @classmethod
    def read(cls, workspace: Workspace, settings: Settings, paths: Sequence[Path]) -> "Downloads":
        filings, parts = read_filings(paths, settings), []
        if workspace.warehouse.exists():
            with connect(workspace) as connection:
                parts.append(query(connection, "all_curves", currency=settings.currency or USD))
        for path in other_files(paths):
            try:
                read = read_file(path, settings)
            except InputError:
                if path in paths:  # One that is only in a folder may be anything.
                    raise
                continue
            if read.kind == "curves":
                parts.append(read.accepted().with_columns(c.currency.fill_null(USD)))
        types = {
            "currency": pl.String,
            "tenor_months": pl.Float64,
            "rate_pct": pl.Float64,
            "quote": pl.String,
        }
        empty = pl.DataFrame(schema={"date": pl.Date} | types).select(_QUOTES)
        quotes = pl.concat([empty, *(part.select(_QUOTES).cast(empty.schema) for part in parts)])
        latest = quotes.filter(currency=USD).unique(["date", "tenor_months"], keep="last")
        latest = latest.sort("date", "tenor_months")
        return cls(filings.on_curves(latest), latest, settings, list(files_in(paths)))

    @cached_property
    def sound(self) -> pl.DataFrame:
        return self.filings.summary.filter(status=OK)

    def date_of(self, as_of: date | None) -> date:
        """The quarter's end that is meant. Default: the latest."""
        days = self.filings.summary["as_of"].drop_nulls().unique().sort()
        if as_of is None and len(days):
            return days[-1]
        if as_of not in days:
            known = f"from {days[0]} to {days[-1]}" if len(days) else "of no date"
            raise InputError(
                f"No filing is of {as_of}. Give a quarter's last day: these are {known}."
            )
        return as_of or days[-1]

    def panel(
        self,
        as_of: date,
        notes: Notes,
        products: Products | None = None,
        among: pl.Series | None = None,
    ) -> Panel:
        settings, known = self.settings, self.quotes.filter(c.date <= as_of)
        if known.is_empty():
            raise MissingDataError(
                f"There is no USD curve on or before {as_of}. Add the Treasury's par yield file to "
                "the paths, or load it into the workspace."
            )
        curve = quoted_curve(known, USD, as_of, settings.rate_risk, notes)
        peers = Peers(as_of, curve, earlier_curves(self.quotes, settings.rate_risk))
        peers.warn_if_short(notes)
        if self.sound.filter(as_of=as_of)["rate_months"].median() != 3:
            warn_of_old_rates(as_of, notes)
        chosen = (c.as_of == as_of) & (
            True if among is None else c.institution.is_in(among.implode())
        )
        positions = self.filings.positions(chosen)
        if positions.is_empty():
            reason = self.filings.summary.filter(as_of=as_of)["status"][0]
            raise InputError(f"No filing of {as_of} gives a book. The first says: {reason}")
        past = self.filings.deposit_costs().filter(c.date <= as_of).rename({"index": "product"})
        products = settings.products if products is None else products
        rate_risk = settings.rate_risk.for_filing(
            "ffiec"
        )  # Its shocks and base are the NCUA's too.
        return Panel.of(positions, past, peers, products, rate_risk, settings.earnings, notes)

    def cases(self, origin: date, quarters: int, notes: Notes) -> Cases:
        end = add_months(origin, 3 * quarters)
        if end not in self.sound["as_of"]:
            raise MissingDataError(
                f"A backtest of {fmt.plural(quarters, 'quarter')} from {origin} needs the filings "
                f"of {end}. Add them, or choose an earlier origin or fewer --quarters."
            )
        days = (add_months(origin, 3 * n) for n in range(1, quarters))
        warn_of_gaps([day for day in days if day not in self.sound["as_of"]], notes)
        return Cases(self.panel(origin, notes), quarters, self.sound, self.filings.pools)


def warn_of_old_rates(as_of: date, notes: Notes) -> None:
    notes.warn(
        "old_rates",
        f"The rates of {fmt.day(as_of)} are averages of the year so far, and lag the market, as "
        "does all that is simulated from them. Add the filings of the quarter before.",
    )


def warn_of_gaps(missing: Sequence[date], notes: Notes) -> None:
    if missing:
        notes.warn(
            "backtest",
            f"The backtest has no balances of {fmt.listing(map(fmt.day, missing))}, and takes "
            "them on a straight line. Add that quarter's files.",
        )


def read_downloads(
    workspace: Workspace, paths: Sequence[Path], as_of: date | None
) -> tuple[Downloads, date]:
    """The files, and the date of the filings that are meant."""
    downloads = Downloads.read(workspace, load_settings(workspace), paths)
    return downloads, downloads.date_of(as_of)


def screen_filings(downloads: Downloads, as_of: date) -> Outcome:
    notes, filings = Notes(), downloads.filings
    doubts = (
        filings.findings.filter(as_of=as_of, severity="warning")
        .group_by("institution")
        .len("warnings")
    )
    rows = screen(downloads.panel(as_of, notes), filings.summary.filter(as_of=as_of))
    rows = rows.join(doubts, on="institution", how="left", maintain_order="left")
    table = checked(screen=rows.with_columns(c.warnings.fill_null(0)))["screen"]
    if failed := table.remove(status=OK).height:
        notes.warn(
            "screen",
            f"{fmt.plural(failed, 'filing')} gave no figures. Each one's status says why.",
            failed,
        )
    medians = table.select((100 * c.nii / c.assets).median(), c.worst_eve_loss_pct.median()).row(0)
    headlines = (
        Headline("institutions", "Institutions measured", table.height - failed, "count"),
        Headline("median_nii_pct", "Median income over assets", medians[0], "pct"),
        Headline(
            "median_eve_loss_pct", "Median worst loss of value over Tier 1", medians[1], "pct"
        ),
    )
    return Outcome("screen", {"screen": table}, headlines=headlines, currency=USD).noting(notes)


def backtest_filings(downloads: Downloads, origin: date, quarters: int) -> Outcome:
    notes = Notes()
    cases = downloads.cases(origin, quarters, notes)
    rows = cases.table()
    if rows.is_empty():
        raise MissingDataError(
            f"No institution has filings that give its interest from {origin} to {cases.end}. "
            "Add those of both dates, and of each year's end between them."
        )
    if lost := len(cases.panel.institutions) - rows.height:
        message = f"{fmt.plural(lost, 'institution')} stopped filing or merged, and are left out."
        notes.inform("backtest", message, lost)
    steady = rows.filter("steady")
    return replace(backtest_outcome(rows, steady if steady.height else rows), currency=USD).noting(
        notes
    )


def backtest_outcome(rows: pl.DataFrame, scored: pl.DataFrame) -> Outcome:
    tables = checked(backtest=rows, backtest_scores=scores(scored))
    labels = {
        "nii": "net interest income",
        "interest_income": "interest income",
        "interest_expense": "interest expense",
        "forecast_nii": "the forecast of the time",
        "last_quarter_nii": "the last quarter again",
        "last_year_nii": "the year so far again",
    }
    errors = dict(tables["backtest_scores"]["figure", "median_error_pct"].rows())
    headlines = tuple(
        Headline(f"backtest_{name}_error_pct", f"Backtest error: {label}", errors[name], "pct")
        for name, label in labels.items()
    )
    return Outcome("backtest", tables, headlines=headlines)


def has_peers(run: Run) -> bool:
    """Whether the bank's filing came from a bulk download that is still where it was."""
    filed = _latest_filings(run)
    return bool(filed) and filed[-1][2].exists() and bool(bulk_form(filed[-1][2]))


def _latest_filings(run: Run) -> list[tuple[str, date, Path]]:
    with connect(run.workspace) as connection:
        filed = connection.table("filings").select("institution, as_of, file").order("as_of")
        known = [row for row in filed.fetchall() if row[1] <= run.as_of]
    return [(number, day, run.workspace.root / file) for number, day, file in known[-2:]]


def compare_with_peers(run: Run) -> Outcome:
    """The bank among those of its size in the download of its filing, all on defaults."""
    filed = _latest_filings(run)
    (institution, as_of, _), paths = filed[-1], [path for *_, path in filed]
    downloads = Downloads.read(run.workspace, run.settings, [p for p in paths if p.exists()])
    group = peer_group(downloads.sound.filter(as_of=as_of), institution)
    if group.height < 2:
        raise MissingDataError("The download holds no other institution.")
    panel = downloads.panel(as_of, Notes(), {}, group["institution"])
    return Outcome("peers", checked(peers=percentiles(screen(panel, group), institution)))
