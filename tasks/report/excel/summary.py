"""The sheet that the pack opens on: limits and charts on one page, the policy grid on the next."""

import logging
from collections.abc import Mapping
from typing import Any

from almanac import formatting as fmt
from almanac.settings.limits import INDICATIVE, WITHIN
from schemas.sections import Block
from tasks.report import agenda
from tasks.report.excel.charts import Cells, gap_chart, scaled_format, scenario_chart
from tasks.report.excel.layout import Entry, Layout
from tasks.report.excel.sheet import FILLS, HEADER, Sheet
from tasks.report.rules import bank_name, rules_of
from tasks.report.sections import policy
from tasks.report.summary import Summary, summarise
from tasks.report.tables import column_units, tone, whole_bank
from tasks.store.results import NIGHTLY, Results

_MOST_LIMITS = 12
_SCENARIO_CHART_ROWS, _GAP_CHART_ROWS = 22, 18
_PERCENT = '#,##0.0"%"'
_FORMATS = {
    "pct": _PERCENT,
    "bp": '#,##0" bp"',
    "years": '0.00" years"',
    "days": '#,##0" days"',
    "count": "#,##0",
}
_SIGNS = {"minimum": '"< "', "maximum": '"> "', "absolute": '"> ±"'}
_CHARTED = "% of base"

logger = logging.getLogger(__name__)


def write_summary(sheet: Sheet, results: Results) -> None:
    """It says what the report's first screen and policy grid say, with numbers as numbers."""
    layout, summary = Layout(sheet), summarise(results, {}, [])
    _heading(layout, results, summary)
    _figures(layout, results, summary)
    try:
        grid = policy.build(results)
    except Exception as error:  # As on the page, one section must not keep a run from publishing.
        logger.debug("The summary's policy grid could not be built", exc_info=True)
        layout.note(f"The policy grid could not be built ({type(error).__name__}).")
        return
    if not grid:
        return
    room = layout.reserve(_SCENARIO_CHART_ROWS)
    gaps = [_gap(sheet, results, name) for name in ("repricing_gap", "liquidity_gap")]
    layout.place(gaps, layout.reserve(_GAP_CHART_ROWS))
    sheet.page.set_h_pagebreaks([layout.y])
    charts = [_grid(layout, block) for block in grid]
    layout.place([chart for chart in charts if chart], room)


def _heading(layout: Layout, results: Results, summary: Summary) -> None:
    subjects = {
        NIGHTLY: "Asset-liability committee pack",
        agenda.WHAT_IF: "What-if, not the bank's position",
    }
    rules, money = rules_of(results).name, fmt.unit_of_money(results.currency)
    facts = (
        subjects.get(results.kind) or agenda.items_of(results)[0].title,
        fmt.day(results.as_of),
        rules and f"Rules: {rules}",
        money and f"Amounts in {money}",
    )
    layout.line(bank_name(results), 40, **HEADER, font_size=20, valign="vcenter")
    layout.line(" · ".join(filter(None, facts)), 24, **HEADER | {"bold": False})
    layout.sheet.link(layout.y, 0, "index", "Index of all sheets")
    layout.y += 1
    if verdict := summary.verdict:
        fill = FILLS[verdict.tone]
        layout.line(verdict.flag, 26, bold=True, font_size=13, bg_color=fill, valign="vcenter")
        layout.line(verdict.text, bg_color=fill)
        layout.line(summary.proviso, bold=True, bg_color=fill)
    for caution in summary.cautions:
        if caution.tone == "bad":
            layout.line(f"{caution.flag}: {caution.text}", bg_color=FILLS["bad"])


def _figures(layout: Layout, results: Results, summary: Summary) -> None:
    """Those with a limit, worst first, then the first screen's. The grid has its own limits."""
    headlines = {row["name"]: row for row in results.headlines.to_dicts()}
    table = results.table("limits")
    limits = [
        row | headlines.get(row["name"], {})
        for row in ([] if table is None else table.to_dicts())
        if "." not in row["name"] or row["status"] != WITHIN
    ]
    rows = limits[:_MOST_LIMITS]
    labels = {tile.label for tile in summary.tiles} - {row["label"] for row in rows}
    rows += [row for row in headlines.values() if row["label"] in labels]
    headings = ["Figure", "Now", "Low", "High", "Amber", "Red", "Status"]
    width = len(headings) if limits else 4 if any(map(_has_range, rows)) else 2
    layout.title("Headline figures")
    layout.table(headings[:width], [_figure(row)[:width] for row in rows])
    left = len(limits) - _MOST_LIMITS
    notes = {
        "Low and high are as far as the defaults could move a figure.": any(map(_has_range, rows)),
        "An indicative one rests on them too much to act on.": any(map(_is_indicative, rows)),
        "* The rule set's level, since none is set.": any(map(_is_default, rows)),
        f"The sheet limits has {left} more.": left > 0,
    }
    layout.note(" ".join(note for note, applies in notes.items() if applies))


def _figure(row: Mapping[str, Any]) -> list[Entry]:
    def number(name: str, sign: str = "") -> Entry:
        value = row.get(name)
        scale = fmt.scale_for(value or 0)
        amount = scaled_format(scale, 2)
        form = amount if row["unit"] == "amount" else _FORMATS.get(row["unit"], "#,##0.00")
        return Entry(value, f"{sign}{form};{sign}-{form}")

    sign, status = _SIGNS.get(row.get("kind", ""), ""), row.get("status", "")
    return [
        Entry(row["label"] + " *" * _is_default(row)),
        Entry(fmt.UNDEFINED) if row["value"] is None else number("value"),
        *(number(end) if _has_range(row) else Entry(None) for end in ("low", "high")),
        number("amber", sign),
        number("red", sign),
        Entry(status.capitalize() or None, tone=tone(status)),
    ]


def _has_range(row: Mapping[str, Any]) -> bool:
    return bool(fmt.span(row["low"], row["high"], row["unit"]))


def _is_indicative(row: Mapping[str, Any]) -> bool:
    return row.get("indicative") or row.get("status") == INDICATIVE


def _is_default(row: Mapping[str, Any]) -> bool:
    return row.get("source") == "default"


def _grid(layout: Layout, block: Block) -> Any:
    """Writes one table of the policy grid, and gives the chart of its changes if it has any."""
    layout.title(block.title)
    layout.line(block.sentence)
    if block.table is None:
        return None
    table = block.table.select(one for one in block.table if one.null_count() < len(one))
    units = column_units(table, block.units)
    scale = fmt.table_scale(x for name in units if units[name] == "amount" for x in table[name])
    amount = scaled_format(scale, scale.decimals)

    def entry(column: str, value: Any) -> Entry:
        if isinstance(value, str):
            status = "" if column == "scenario" else value.rpartition(": ")[2]
            return Entry(fmt.capital(value), tone=tone(status))
        return Entry(value, _FORMATS.get(units.get(column, ""), amount))

    headings = [fmt.label(name).strip() for name in table.columns]
    rows = [[entry(*cell) for cell in row.items()] for row in table.to_dicts()]
    base = layout.table(headings, rows)

    def shocked(x: int) -> Cells:
        return [layout.sheet.page.name, base + 1, x, base + table.height - 1, x]

    # A change in percent stands two columns after the figure that it is of.
    series = {headings[x - 2]: shocked(x) for x, name in enumerate(headings) if name == _CHARTED}
    title = f"{block.title}: change by scenario, {_CHARTED}"
    return scenario_chart(layout.sheet, title, shocked(0), series) if series else None


def _gap(sheet: Sheet, results: Results, name: str) -> Any:
    return gap_chart(sheet, name, results.read(name), whole_bank(results, name)[0]["currency"][0])
