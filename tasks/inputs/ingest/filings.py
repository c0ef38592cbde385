"""Keeps a workspace's call reports, and works out each quarter's rates from all of them.

So the rates are the same in whatever order the quarters are loaded or withdrawn.
"""

import json
from collections.abc import Collection
from hashlib import sha256
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from almanac.book.ledger import INCOME_LINES
from almanac.errors import InputError
from almanac.queries import query, sql_text
from schemas.inputs import AMOUNT_COLUMN
from schemas.settings import Settings
from schemas.settings.ingest import Source
from tasks.inputs.readers.call_report import CHOOSE_ONE, CallReport, note_findings
from tasks.inputs.readers.filings import pooled
from tasks.inputs.readers.filings.downloads import bulk_form
from tasks.inputs.readers.filings.forms import FILED, ID_NAMES, Form, form_items, institution_id
from tasks.inputs.readers.finding import Found
from tasks.inputs.readers.grid import Notes
from tasks.store.loads import Load, all_loads
from tasks.store.warehouse import transaction


def chosen_institution(loads: list[Load]) -> str | None:
    """The one that earlier loads took out of bulk downloads."""
    live = (json.loads(load.source_entry or "{}") for load in loads if load.status == "live")
    return next(filter(None, (entry.get("institution") for entry in live)), None)


def filing_entry(
    found: Found, entry: Source, institution: str | None, settings: Settings
) -> tuple[Source, dict[str, str]]:
    """The entry with the institution to take, and what else decides how a filing is read."""
    bulk = bulk_form(found.path)
    if not bulk and ".sdf" not in found.path.name.lower():
        return entry, {}
    if institution:
        entry = entry.model_copy(update={"institution": institution_id(institution)})
    codes = form_items(bulk or "ffiec", settings).model_dump_json()
    return entry, {"item_codes": sha256(codes.encode()).hexdigest()[:12]}


def keep_filing(connection: DuckDBPyConnection, load: Load, report: CallReport) -> None:
    """Stores a load's income, items and dividends. A workspace is one institution's."""
    summary = report.filings.summary
    for form, number in _held(connection) - {(report.form, summary["institution"][0])}:
        raise InputError(
            f"This workspace holds the filings under the {ID_NAMES[form]} {number}, and takes "
            "one institution. Give the other a workspace of its own with --workspace."
        )
    for filed, row in zip(report.filed.sort("as_of").to_dicts(), summary.to_dicts(), strict=True):
        items = {code: x for code, x in filed.items() if code not in FILED and x is not None}
        items["dividends"] = row["dividends"]
        stated = [row[name] for name in ("institution", "name", "as_of", "months", *INCOME_LINES)]
        values = [load.load_id, report.form, *stated, json.dumps(items), filed["line"], False]
        connection.table("stored.filings").insert(values)


def finish_loading(
    connection: DuckDBPyConnection,
    settings: Settings,
    institution: str | None,
    rows: list[dict[str, Any]],
) -> None:
    """Once all files are in: works out the rates, and amends the `rows` that report on each."""
    if are_rates_stale(connection, [row["kind"] for row in rows if row["result"] == "loaded"]):
        with transaction(connection):
            warnings = rate_filings(connection, settings)
        for row in rows:
            if row["result"] == "loaded" and row["load_id"] in warnings:
                row["message"] = "\n".join(warnings[row["load_id"]]) or None
    unchosen = [row for row in rows if CHOOSE_ONE in (row["message"] or "")]
    # A download in a folder is passed over only where the book has other files to rest on.
    if unchosen and not any(load.kind in AMOUNT_COLUMN for load in all_loads(connection)):
        unchosen[0]["result"] = "refused"
    if institution and all(row["result"] != "refused" for row in rows):
        _check_institution(connection, institution)


def _check_institution(connection: DuckDBPyConnection, institution: str) -> None:
    if institution_id(institution) not in (number for _, number in _held(connection)):
        raise InputError(
            f"No call report of institution {institution} is in these files. A bank goes by its "
            'RSSD id ("IDRSSD" in the file POR), and a credit union by its charter number '
            '("CU_NUMBER" in FOICU).'
        )


def _held(connection: DuckDBPyConnection) -> set[tuple[Form, str]]:
    return set(connection.table("filings").select("form, institution").fetchall())


def are_rates_stale(connection: DuckDBPyConnection, changed_kinds: Collection[str]) -> bool:
    """Rates rest on the other filings, and a credit union's on the curves too."""
    on_curves = "curves" in changed_kinds and any(form == "ncua" for form, _ in _held(connection))
    return on_curves or bool(query(connection, "unrated_filings").item())


def rate_filings(connection: DuckDBPyConnection, settings: Settings) -> dict[int, list[str]]:
    """Rewrites rates, deposit costs and notes, in the caller's transaction.

    Gives the warnings of the latest filing's load, and none for the others.
    """
    stored = connection.table("filings").order("as_of").pl()
    if stored.is_empty():
        _set_rates(connection, stored.select("load_id", "as_of", product="name", rate_pct="tax"))
        return {}
    form = stored["form"][0]
    amounts = pl.DataFrame(list(map(json.loads, stored["items"])), infer_schema_length=None)
    filed = stored.with_columns(fault=pl.lit(None, pl.String)).select(FILED.names()).hstack(amounts)
    quotes = query(connection, "all_curves", currency=settings.currency or "USD")
    filings = pooled(filed, form_items(form, settings)).on_curves(quotes)
    origins = stored.select("as_of", "load_id", "file", "line")
    _set_rates(connection, filings.pools.join(origins, on="as_of"))
    costs = filings.deposit_costs().join(origins, on="as_of").with_columns(live=True)
    columns = connection.table("stored.index_rates").columns
    connection.from_arrow(costs.select(columns).to_arrow()).insert_into("stored.index_rates")
    warnings: dict[int, list[str]] = {}
    for as_of, load_id, file, _ in origins.unique("load_id", keep="last").sort("as_of").rows():
        note_findings(filings, form, as_of, notes := Notes(file))
        for one in notes.findings:
            connection.table("stored.notes").insert([load_id, one.check, one.severity, one.message])
        warnings = {earlier: [] for earlier in warnings}
        warnings[load_id] = [one.message for one in notes.findings if one.severity == "warning"]
    return warnings


def _set_rates(connection: DuckDBPyConnection, rates: pl.DataFrame) -> None:
    connection.register("filed_rates", rates.select("load_id", "as_of", "product", "rate_pct"))
    connection.execute(sql_text("rate_filings"))
