"""The report as one HTML file that needs no script, font or network."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from almanac import formatting as fmt
from schemas.charts import Figure
from schemas.sections import Block
from tasks.report import agenda, draw
from tasks.report.rules import bank_name, scenario_names
from tasks.report.summary import summarise
from tasks.report.tables import Table, lay_out
from tasks.store.results import NIGHTLY, Results

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Article:
    block: Block
    charts: list[tuple[str, Markup]]
    """The title and the picture of each."""
    table: Table | None


@dataclass(frozen=True)
class _Chapter:
    key: str
    title: str
    articles: list[_Article]
    missing: str
    for_board: bool
    broken: bool = False


def write_page(results: Results, path: Path) -> Path:
    """Writes the page, and each of its charts under `charts/` beside it."""
    chapters = [_chapter(item, results) for item in agenda.items_of(results)]
    chapters = [one for one in chapters if one.articles or one.missing]
    summary = summarise(
        results,
        blocks={one.key: [article.block for article in one.articles] for one in chapters},
        broken=[one.title for one in chapters if one.broken],
    )
    templates = Environment(
        loader=PackageLoader("tasks.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"unbroken": _unbroken, "breakable": _breakable}
    page = templates.get_template("report.html").render(
        results=results,
        bank=bank_name(results),
        subject=_subject(results, chapters),
        as_of=fmt.day(results.as_of),
        summary=summary,
        chapters=chapters,
    )
    path.write_text(page, encoding="utf-8")
    return path


def _unbroken(sentence: str) -> str:
    """A line never ends between a currency and its amount."""
    return re.sub(r"\b([A-Z]{3}|Tier) (?=-?\d)", "\\1\N{NO-BREAK SPACE}", sentence)


def _breakable(sentence: str) -> Markup:
    """A long setting may break before a dot."""
    return Markup("<wbr>").join(re.split(r"(?<=[a-z])(?=\.[a-z_]{12})", sentence))


def _subject(results: Results, chapters: list[_Chapter]) -> str:
    if results.kind == NIGHTLY:
        return "Asset-liability committee report"
    if results.kind == agenda.WHAT_IF:
        return "What-if, not the bank's position"
    return chapters[0].title


def _chapter(item: agenda.Item, results: Results) -> _Chapter:
    try:
        blocks, missing = agenda.build(item, results)
        articles = [_article(block, item.key, results) for block in blocks]
    except OSError:
        raise
    except Exception as error:  # Whatever goes wrong in one section, the run must be published.
        logger.warning("The report's section %s could not be built: %r", item.key, error)
        logger.debug("Its traceback", exc_info=True)
        reason = f"This section could not be built ({type(error).__name__})."
        reason += " The Excel pack has its figures."
        return _Chapter(item.key, item.title, [], reason, item.for_board, broken=True)
    is_nowcast = item.key == "forecasts" and "nowcasts" in results.table_names
    title = "Nowcast" if is_nowcast else item.title
    return _Chapter(item.key, title, articles, missing, item.for_board)


def _article(block: Block, key: str, results: Results) -> _Article:
    folder = results.folder / "charts" / key
    charts = [(one.title, _picture(one, folder)) for one in block.charts if not draw.is_empty(one)]
    if block.table is None or block.table.is_empty():
        return _Article(block, charts, None)
    table = _with_sizes(block.table, results)
    return _Article(block, charts, lay_out(table, block.units, results.currency))


def _with_sizes(table: pl.DataFrame, results: Results) -> pl.DataFrame:
    """Wherever a table names a scenario of rates, it gives its size."""
    columns = [name for name in ("scenario", "loss_under") if name in table.columns]
    return (
        table.with_columns(pl.col(columns).replace(scenario_names(results))) if columns else table
    )


def _picture(figure: Figure, folder: Path) -> Markup:
    picture = draw.svg(figure)
    folder.mkdir(parents=True, exist_ok=True)
    name = re.sub(r"[^A-Za-z0-9_-]", "_", figure.name)[:80]
    (folder / f"{name}.svg").write_text(picture, encoding="utf-8")
    return Markup(re.sub(r' xmlns="[^"]*"', "", picture, count=1))
