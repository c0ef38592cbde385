"""For the board, on one page: what the bank can pay with, who may leave, and how a run ends."""

from typing import Any

import polars as pl

from almanac import formatting as fmt
from schemas.sections import Block
from tasks.report.limits import span_text
from tasks.store.results import Results

_MOST_LINES = 5
_MOST_RUNS = 3
_ON_HAND = {
    "cash": "Cash",
    "due_from_banks": "Due from banks in a week",
    "securities": "Securities",
    "held_to_maturity": "Securities held to maturity",
}
_COLUMNS = {
    "cash": ("cash", "due_from_banks"),
    "assumed_cash": ("assumed_cash",),
    "securities": ("securities",),
    "loans_and_other": ("loans", "swaps", "other_assets"),
    "unused_lines": ("unused_lines",),
    "deposits_lost": ("deposits",),
    "debt_repaid": ("borrowings",),
    "other_uses": ("commitments", "other_liabilities"),
}

c = pl.col
Figures = dict[str, Any]


def build(results: Results) -> list[Block]:
    figures = results.read("liquidity_position").row(0, named=True)
    lines, currency = results.read("borrowing_lines"), results.currency
    sentence = " ".join([*_on_hand(figures, currency), *_lines(figures, lines, currency)])
    if results.headlines.filter(name="on_hand_liquidity_pct")["indicative"].any():
        sentence += " What is on hand is only indicative."
    table = _sources_today(results.read("liquid_assets_on_hand"), lines)
    funding = " ".join([*_depositors(figures, currency), *_funding(figures, results)])
    return [
        Block(
            "What the bank can pay with",
            sentence,
            table=table if table["available"].sum() else None,
        ),
        Block("Where its money comes from", funding),
        _stress(results, figures),
    ]


def _on_hand(figures: Figures, currency: str | None) -> list[str]:
    said = [
        f"Cash and unpledged securities, at market value, come to "
        f"{fmt.amount(figures['on_hand'], currency)}, or "
        f"{fmt.percent(figures['on_hand_liquidity_pct'])} of assets."
    ]
    if assumed := figures["assumed_cash"]:
        said.append(
            f"That leaves out {fmt.amount(assumed, currency)} of cash that is only assumed, since "
            "the files show none."
        )
    if not figures["pledges_stated"]:
        said.append("The files do not say which securities are pledged, so all count as free.")
    return said


def _lines(figures: Figures, lines: pl.DataFrame, currency: str | None) -> list[str]:
    if lines.is_empty():
        return ["No borrowing line is stated, so none is counted (setting: funding.instruments)."]
    said = [f"Unused borrowing lines add {fmt.amount(figures['unused_lines'], currency)}."]
    if "securities" in lines["collateral"]:
        said.append("A line against securities adds nothing, as they are counted already.")
    if lines["unused"].has_nulls():
        said.append("A line with no stated size is not counted.")
    if unplaced := figures["borrowed_on_no_line"]:
        said.append(
            f"Borrowings of {fmt.amount(unplaced, currency)} are matched to no line, so less may "
            "be unused."
        )
    return said


def _sources_today(on_hand: pl.DataFrame, lines: pl.DataFrame) -> pl.DataFrame:
    held = on_hand.filter((c.value != 0) | (c.kind == "cash"))
    rows: list[tuple[Any, ...]] = [
        (_ON_HAND[kind], value, pledged or None, None, None, available)
        for kind, value, pledged, available in held.rows()
    ]
    value, pledged, available = on_hand.drop("kind").sum().row(0)
    rows.append(("Total on hand", value, pledged or None, None, None, available))
    lines = lines.sort("adds", "unused", descending=True, nulls_last=True, maintain_order=True)
    for line in lines.head(_MOST_LINES).iter_rows(named=True):
        name, backing = f"Line: {fmt.words(line['line'])}", None
        if line["collateral"]:
            backing = f"{line['collateral']} less {line['haircut_pct']:g}%"
        rows.append((name, line["size"], line["drawn"], backing, line["unused"], line["adds"]))
    if rest := lines.slice(_MOST_LINES).height:
        drawn, unused, adds = lines[_MOST_LINES:, ["drawn", "unused", "adds"]].sum().row(0)
        rows.append((fmt.plural(rest, "more line"), None, drawn, None, unused, adds))
    if lines.height:
        rows.append(("Total with lines", None, None, None, None, available + lines["adds"].sum()))
    taken = "pledged_or_drawn" if lines.height else "pledged"
    schema = {"source": pl.String, "amount": pl.Float64, taken: pl.Float64}
    schema |= {"secured_on": pl.String, "unused": pl.Float64, "available": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")


def _depositors(figures: Figures, currency: str | None) -> list[str]:
    source, uninsured = figures["deposits_from"], figures["uninsured_deposits"]
    if not figures["deposits"]:
        return ["The bank has no deposits."]
    if source == "totals":
        totals = fmt.amount(figures["deposits_in_totals"], currency)
        return [
            f"Uninsured deposits and the largest depositors are not known: {totals} of deposits "
            "is taken to be in totals, not by account (setting: products.<name>.by_account)."
        ]
    if uninsured is None:
        why = "no insured limit is stated (setting: liquidity.insured_limit)"
        why = "the filing, as loaded, does not give them" if source == "filing" else why
        said = [f"Uninsured deposits are not known: {why}."]
    else:
        limit = fmt.amount(figures["insured_limit"], currency)
        basis = f"counting what each account holds over {limit}"
        said = [
            f"Uninsured deposits are {fmt.amount(uninsured, currency)}, or "
            f"{fmt.percent(figures['uninsured_deposits_pct'])} of deposits, "
            f"{'going by the filing' if source == 'filing' else basis}."
        ]
    if (cover_pct := figures["uninsured_cover_pct"]) is not None:
        means = "and the unused lines cover" if figures["unused_lines"] else "covers"
        said.append(f"What is on hand {means} {fmt.percent(cover_pct, 0)} of them.")
    if source == "filing":
        return [*said, "A filing does not show the largest depositors."]
    return [
        *said,
        f"The 10 largest accounts hold {fmt.percent(figures['largest_10_pct'])} of deposits, and "
        f"the 20 largest {fmt.percent(figures['largest_20_pct'])}. This is by account, not by "
        "depositor: one customer's accounts are not added together.",
    ]


def _funding(figures: Figures, results: Results) -> list[str]:
    said = []
    if (loans_pct := figures["loans_to_deposits_pct"]) is not None:
        said.append(f"Loans are {fmt.percent(loans_pct)} of deposits.")
    if (wholesale_pct := figures["wholesale_funding_pct"]) is not None:
        is_short = "brokered_deposits" in results.read("data_quality")["check"]
        without = ", leaving out any brokered deposits" * is_short
        said.append(
            f"Borrowings and other wholesale funds pay for {fmt.percent(wholesale_pct)} of "
            f"assets{without}."
        )
    return said


def _stress(results: Results, figures: Figures) -> Block:
    cover = results.read("stress_cover")
    worst = cover.group_by("scenario", maintain_order=True).agg(c.surplus.min())
    names = [worst["scenario"][0], *worst.slice(1).sort("surplus", "scenario")["scenario"]]
    cover = cover.filter(c.scenario.is_in(names[:_MOST_RUNS]))
    amounts = (
        results.read("sources_and_uses")
        .group_by("scenario", "days")
        .agg(
            pl.when(c.direction == "use")
            .then(-c.amount)
            .otherwise(c.amount)
            .filter(c.kind.is_in(kinds))
            .sum()
            .alias(name)
            for name, kinds in _COLUMNS.items()
        )
    )
    table = cover.join(amounts, on=["scenario", "days"], maintain_order="left")
    shown = [name for name in _COLUMNS if table[name].abs().sum()]
    said = [_run(run, figures) for run in table.partition_by("scenario")]
    if len(names) > _MOST_RUNS:
        said.append("The Excel pack has the other runs.")
    said.append("Securities count at what a quick sale would raise.")
    for row in results.headlines.filter(name="survival_days").to_dicts():
        if span := span_text(row, None):
            said.append(
                f"With no borrowing, the money lasts {fmt.quantity(row['value'], 'days')} in the "
                f"first run. That rests on defaults, which allow {span}."
            )
    if assumed := figures["assumed_cash"]:
        said.append(
            f"These figures rest on {fmt.amount(assumed, results.currency)} of assumed cash, and "
            "may be far too good."
        )
    if unclassified_pct := results.headline("unclassified_pct"):
        said.append(
            f"The worst is assumed for {fmt.percent(unclassified_pct, 0)} of the book, whose "
            "behaviour in a run is not stated."
        )
    table = table.select(c.scenario.alias("run"), "days", *shown, "surplus", "cover_pct")
    return Block("If depositors take their money out", " ".join(said), table=table)


def _run(run: pl.DataFrame, figures: Figures) -> str:
    first, last = run.row(0, named=True), run.row(-1, named=True)
    opening = f"In the {fmt.words(first['scenario'])} run"
    if figures["deposits"] > 0:
        lost = fmt.percent(-100 * first["deposits_lost"] / figures["deposits"], 0)
        opening += f", {lost} of deposits leave in the first {first['days']} days, and"
    if last["first_short_day"] is None:
        return f"{opening} the bank can pay for all {last['days']} days."
    return f"{opening} the money runs out on day {max(last['first_short_day'], 1)}."
