"""The index of the pack: a link to each sheet, and what it holds, by topic."""

from collections.abc import Collection, Mapping
from pathlib import Path

import polars as pl
import yaml

from tasks.report.excel.sheet import HEADER, RULED, TITLE, Sheet

_MEANINGS = Path(__file__).with_name("meanings.yaml")


def write_index(sheet: Sheet, tables: Mapping[str, pl.DataFrame], aside: Collection[str]) -> None:
    """The tables `aside` belong to another supervisor, and come last."""
    page, y = sheet.page, 0
    for x, (heading, width) in enumerate({"Sheet": 28, "What it holds": 80, "Rows": 9}.items()):
        sheet.write(0, x, heading, **HEADER, align="right" if heading == "Rows" else "left")
        page.set_column(x, x, width)
    for topic, meanings in _topics(tables, aside).items():
        y += 1
        page.set_row(y, 26)
        sheet.write(y, 0, topic, **TITLE, valign="bottom")
        for name, meaning in meanings.items():
            y += 1
            sheet.link(y, 0, name, name, **RULED)
            sheet.write(y, 1, meaning, **RULED)
            sheet.write(y, 2, tables[name].height, "#,##0", **RULED)
    page.hide_gridlines(2)
    page.freeze_panes(1, 0)
    page.repeat_rows(0)
    page.fit_to_pages(1, 0)


def _topics(names: Collection[str], aside: Collection[str]) -> dict[str, dict[str, str]]:
    known: dict[str, dict[str, str]] = yaml.safe_load(_MEANINGS.read_text(encoding="utf-8"))
    meanings = {name: text for own in known.values() for name, text in own.items()}
    topics = {topic: [name for name in own if name not in aside] for topic, own in known.items()}
    topics["Other"] = [name for name in names if name not in meanings]
    topics["Not part of this rule set"] = sorted(aside)
    found = {
        topic: {name: meanings.get(name, "") for name in own if name in names}
        for topic, own in topics.items()
    }
    return {topic: own for topic, own in found.items() if own}
