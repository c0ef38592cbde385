"""From files to pools and income, for all their institutions and quarters at once."""

import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from almanac.book.ledger import INCOME_LINES
from almanac.errors import InputError
from almanac.settings.products import STANDARD_PRODUCTS
from schemas.call_report import CallReportItems
from schemas.settings import Settings
from tasks.inputs.readers.filings import checks
from tasks.inputs.readers.filings.bulk import read_bulk
from tasks.inputs.readers.filings.contracts import bucket_weights, contracts_of
from tasks.inputs.readers.filings.downloads import bulk_form, one_a_quarter
from tasks.inputs.readers.filings.forms import KEY, Form, form_items, wanted_codes
from tasks.inputs.readers.filings.pools import pools_of
from tasks.inputs.readers.filings.rates import Period, with_short_rates
from tasks.inputs.readers.filings.sdf import is_sdf, read_sdf
from tasks.inputs.readers.filings.sheet import FINDINGS, Sheet, only
from tasks.inputs.readers.grid import Notes

c = pl.col
OK = "ok"


@dataclass(frozen=True)
class Filings:
    """Call reports in dollars. Every table has `institution` and `as_of`."""

    summary: pl.DataFrame
    """A row a filing: `name, file, status` (`ok`, or why it has no book), `assets, capital,
    uninsured_deposits`, the fields of `Income` for the year to date, `rate_months`, and
    `quarter_interest_income` and `quarter_interest_expense` where that is one quarter."""
    pools: pl.DataFrame
    """A row for each product of a filing that is `ok`: `side, product, balance, rate_pct`."""
    findings: pl.DataFrame
    """What a reader should know of each filing: `severity, message`."""
    items: CallReportItems
    _weights: pl.DataFrame

    def positions(self, where: pl.Expr | bool = True) -> pl.DataFrame:
        """The pools, or those `where` chooses, as contracts that add up to the reported assets."""
        return contracts_of(self.pools.filter(where), self._weights, self.items)

    def on_curves(self, quotes: pl.DataFrame) -> "Filings":
        """With the rates that rest on the day's short rate, given every curve's quotes."""
        return replace(self, pools=with_short_rates(self.pools, self.items, quotes))

    def deposit_costs(self) -> pl.DataFrame:
        """`index_rates` rows, named as products: each quarter's cost of deposits with no maturity.

        Time deposits have none, since an index named as a dated product is its offer rate.
        """
        kinds = {name: terms["product_class"] for name, terms in STANDARD_PRODUCTS.items()}
        is_deposit = c.product.replace_strict(kinds, default="deposit") == "deposit"
        paid = self.pools.filter("is_quarterly", is_deposit, c.terms.is_null(), side="liability")
        return paid.select(
            *KEY, date="as_of", index="product", rate_pct="rate_pct", currency=pl.lit("USD")
        )


def read_filings(paths: Iterable[Path | str], settings: Settings) -> Filings:
    """Every filing in these downloads, SDF files and folders. Of two alike, the last counts."""
    found: dict[Form, list[pl.DataFrame]] = {}
    for path in one_a_quarter(files_in(paths)):
        if form := bulk_form(path):
            codes = wanted_codes(form_items(form, settings))
            filed = read_bulk(path, str(path), form, codes, settings.ingest)
            found.setdefault(form, []).append(filed)
        elif is_sdf(path):
            codes = wanted_codes(form_items("ffiec", settings))
            filed, _ = read_sdf(path, codes, settings.ingest, Notes(str(path)))
            found.setdefault("ffiec", []).append(filed)
        elif path.suffix.lower() == ".zip" and not zipfile.is_zipfile(path):
            raise InputError(f"{path} is damaged or half-written. Download it again.")
    if not found:
        raise InputError("These files hold no call reports. Give the FFIEC's or the NCUA's.")
    if len(found) > 1:
        raise InputError("Give banks and credit unions in turn: their numbers may be the same.")
    form, parts = found.popitem()
    return pooled(pl.concat(parts, how="diagonal"), form_items(form, settings))


def other_files(paths: Iterable[Path | str]) -> list[Path]:
    """Those among the paths, and in their folders, that are no filings."""
    return [
        path for path in one_a_quarter(files_in(paths)) if not (bulk_form(path) or is_sdf(path))
    ]


def files_in(paths: Iterable[Path | str]) -> Iterator[Path]:
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"{path}: no such file or folder. Check the path.")
        yield from filter(Path.is_file, sorted(path.rglob("*")) if path.is_dir() else [path])


def pooled(filed: pl.DataFrame, items: CallReportItems) -> Filings:
    """From rows of filed items. A filing's figures rest on it and on its filer's one before."""
    filed = filed.unique(KEY, keep="last").sort(KEY)
    sheet = Sheet.of(filed.filter(c.fault.is_null()), items)
    checks.keep_whole(sheet)
    checks.fill_missing(sheet)
    for name, amount in items.amounts.items():
        sheet.define(**{name: sheet[amount]})
    period = Period.of(sheet)
    pools = pools_of(sheet, period)
    weights = bucket_weights(sheet)
    checks.remark(sheet)
    findings = pl.concat([pl.DataFrame(schema=FINDINGS), *sheet.findings])
    faults = findings.filter(severity="fault").unique(KEY, keep="first")
    summary = (
        filed.join(faults, on=KEY, how="left")
        .select(*KEY, "name", "file", status=pl.coalesce("fault", "message", pl.lit(OK)))
        .join(_totals(sheet, period), on=KEY, how="left")
        .sort(KEY)
    )
    return Filings(summary, pools.join(faults, on=KEY, how="anti"), findings, items, weights)


def _totals(sheet: Sheet, period: Period) -> pl.DataFrame:
    items = sheet.items
    income = dict.fromkeys(INCOME_LINES, "0" if items.income else "NULL")
    income.update(items.income.items())
    amounts = {
        "assets": items.assets,
        "capital": "tier1_capital" if "tier1_capital" in items.equity else "equity",
        "uninsured_deposits": items.amounts.get("uninsured_deposits", "NULL"),
        "dividends": items.dividends or "NULL",
        **income,
    }
    dollars = {name: sheet[amount] * items.dollars for name, amount in amounts.items()}
    quarter = {
        f"quarter_{line}": only(period.months == 3, period.income(dollars[line]))
        for line in ("interest_income", "interest_expense")
    }
    months = {"months": period.year_months, "rate_months": period.months}
    return sheet.rows.select(*KEY, **dollars, **months, **quarter)
