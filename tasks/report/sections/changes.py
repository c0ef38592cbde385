"""Why value and income moved since the earlier run, for the board."""

import polars as pl

from almanac import formatting as fmt
from schemas.sections import Block
from tasks.report import causes
from tasks.report.comparison import since
from tasks.report.rules import named
from tasks.store.results import Results


def build(results: Results) -> list[Block]:
    changes = causes.read_changes(results)
    levels, loss = causes.levels(results, changes), causes.worst(*causes.losses(results, changes))
    rows = [*levels, {**loss, "figure": f"loss of value under {named(results, loss['item'])}"}]
    table = pl.DataFrame(rows).select("figure", *causes.amounts(loss), "currency")
    first, subject = levels[0], f"the {levels[0]['figure']}"
    chart = causes.chart(f"{first['measure']}_change", f"What moved {subject}", first)
    sentence = f"{since(results)}, {causes.account(subject, first)}"
    figures = pl.Series("figure", [fmt.capital(row["figure"]) for row in rows])
    return [Block("Why it moved", sentence, (chart,), table.with_columns(figures))]
