"""The tables that a supervisor asks for: IRRBB1, and the simplified method's slotting."""

import polars as pl

from almanac import formatting as fmt
from schemas.sections import Block
from tasks.report.rules import named, rules_of, scenario_names
from tasks.report.tables import whole_bank
from tasks.store.results import Results

c = pl.col
_ROWS = {
    "maximum": "Maximum",
    "tier1_capital": "Tier 1 capital",
    "average_deposit_repricing": "Deposits without a maturity: average repricing",
    "longest_deposit_repricing": "Deposits without a maturity: longest repricing",
}
_CASES = {"base": "Base", "parallel_down": "Short rates fall", "parallel_up": "Short rates rise"}


def build(results: Results) -> list[Block]:
    blocks = [_irrbb1(results)] if "irrbb1" in rules_of(results).sections else []
    return blocks + ([_simplified(results)] if "deposit_slotting" in results.table_names else [])


def _irrbb1(results: Results) -> Block:
    rows = results.read("irrbb1")
    now, before = rows["as_of", "earlier_as_of"].row(0)
    days = {"": fmt.day(now)} | ({"earlier_": fmt.day(before)} if before else {})
    table = rows.select(
        c.item.replace(scenario_names(results) | _ROWS).alias(" "),
        *(
            c(prefix + test).alias(f"Loss of {test.upper()}, {day}")
            for test in ("eve", "nii")
            for prefix, day in days.items()
        ),
        "unit",
    )
    sentence = (
        "The losses of risk-free economic value (EVE) and of a year's net interest income (NII), "
        "as the outlier tests count them. A loss is positive. The layout is unconfirmed."
    )
    return Block(
        "Table IRRBB1",
        sentence
        + (
            " The earlier date is as it was published."
            if before
            else " No earlier date has this table."
        ),
        table=table,
    )


def _simplified(results: Results) -> Block:
    slotting = results.read("deposit_slotting").filter(c.scenario.is_in(list(_CASES)))
    values, currency = whole_bank(results, "eve_standardised")
    worst = values.filter(c.scenario.is_in(results.read("irrbb1")["item"].implode())).sort("change")
    sentence = (
        "The regulation, not the bank's history, decides how deposits without a maturity reprice. "
        "With every flow at the midpoint of its bucket, the worst change in value is "
        f"{fmt.amount(worst['change'][0], currency)}, under "
        f"{named(results, worst['scenario'][0])}. That is the regulation's figure: IRRBB1 and "
        "the limits take each flow on its own day. The table is in percent of each category."
    )
    table = slotting.with_columns(c.scenario.replace(_CASES)).pivot(
        "bucket", index=["scenario", "category"], values="share_pct"
    )
    units: dict[str, fmt.Unit] = dict.fromkeys(table.columns[2:], "ratio")
    return Block(
        "The simplified method", sentence, table=table.sort("scenario", "category"), units=units
    )
