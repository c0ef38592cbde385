"""Holds filings to their form, so that a missing item never passes for a zero unseen."""

import polars as pl

from almanac import formatting as fmt
from tasks.inputs.readers.filings.forms import codes_in
from tasks.inputs.readers.filings.sheet import Sheet, renamed

c = pl.col
_TOLERATED_SHARE = 0.005
"""Of assets: how far one of the form's sums may be out."""
_LISTED = 12
UNPLACED_PLEDGES = "of assets are pledged for borrowings"
_OUT, _ZEROED = "An item may be missing", "taken as 0, so figures may be wrong"


def says_items_are_missing(message: str) -> bool:
    return _OUT in message or _ZEROED in message


def keep_whole(sheet: Sheet) -> None:
    """Drops, with a fault, the filings that lack a vital item or do not balance."""
    items = sheet.items
    missing = _listed(sheet.rows.select(c(items.required).is_null()))
    is_early = sheet.rows["as_of"] < items.applies_from
    lacks = "lacks {}, which every call report has. "
    cut = lacks + "A schedule may be missing or cut short: download it again."
    sheet.note((missing != "") & ~is_early, "fault", cut, missing)
    old = f"lacks {{}}: the item codes are those in use from {items.applies_from}. Leave it out."
    sheet.note((missing != "") & is_early, "fault", old, missing)
    sheet.keep(missing == "")
    assets, funding = (
        sheet[_lacking_as_zero(one)] for one in (items.assets, items.liabilities_and_equity)
    )
    is_apart = (assets - funding).abs() > items.rounding
    message = (
        f"assets are {{:,.0f}} {items.unit}, but liabilities and equity are {{:,.0f}} "
        f"{items.unit}. Download the report again."
    )
    sheet.note(is_apart, "fault", message, assets, funding, about=items.assets)
    sheet.note(assets <= 0, "fault", "reports no assets, so there is no book.", about=items.assets)
    sheet.keep(~is_apart & (assets > 0))
    early = f"the item codes are those in use from {items.applies_from}; some pools may be off."
    sheet.note(sheet.rows["as_of"] < items.applies_from, "warning", early)


def fill_missing(sheet: Sheet) -> None:
    """Gives each missing item its stand-in, its estimate or 0, and warns of the last two.

    A 0 needs no warning where a sum of the form that includes the item holds without it.
    """
    items = sheet.items
    for code, amount in items.stand_ins.items():
        sheet.define(**{code: sheet[code].fill_null(sheet[amount])})
    for code, estimate in items.estimates.items():
        sheet.note(sheet[code].is_null(), "warning", estimate.warning)
        sheet.define(**{code: sheet[code].fill_null(sheet[estimate.amount])})
    used = codes_in(items.model_dump_json(exclude={"stand_ins", "estimates", "sums", "source"}))
    unproven = {code: sheet.rows[code].is_null() for code in used if sheet.rows[code].has_nulls()}
    has_no_total = [
        sheet.rows.select(pl.all_horizontal(c(codes_in(total)).is_null())).to_series()
        for total, _ in items.sums
    ]
    sheet.define(**sheet.rows.select(c(pl.Float64).fill_null(0)).to_dict())
    for (total, parts), is_void in zip(items.sums, has_no_total, strict=True):
        gap = (sheet[total] - sheet[parts]).abs()
        for code in unproven.keys() & codes_in(parts):
            unproven[code] &= is_void | (gap > items.rounding)
        message = (
            f"{total} is {{:,.0f}} {items.unit}, but its parts add up to {{:,.0f}}. {_OUT}, "
            "or have another code in this form."
        )
        is_out = gap > (_TOLERATED_SHARE * sheet[items.assets]).clip(items.rounding)
        sheet.note(is_out, "warning", message, sheet[total], sheet[parts])
    if unproven:
        missing = _listed(pl.DataFrame(unproven).select(sorted(unproven)))
        message = (
            f"lacks {{}}, {_ZEROED}. Download every schedule; if the form "
            "has other codes, give them with book.call_report_items."
        )
        sheet.note(missing != "", "warning", message, missing)


def remark(sheet: Sheet) -> None:
    """What the item file has to say of each filing that has such an amount."""
    items = sheet.items
    for amount, text in items.not_modelled.items():
        dollars = sheet[amount] * items.dollars
        said = [f"{fmt.amount(one, 'USD')} {text}." if one else "" for one in dollars]
        sheet.note(dollars != 0, "warning", "{}", pl.Series(said, dtype=pl.String))
    for amount, text in items.remarks.items():
        sheet.note(sheet[amount] > 0, "info", f"{text}.")


def _lacking_as_zero(amount: str) -> str:
    return renamed(amount, {code: f"coalesce({code}, 0)" for code in codes_in(amount)})


def _listed(flags: pl.DataFrame) -> pl.Series:
    """For each row, the names of its first true columns."""
    named = (pl.when(c(name)).then(pl.lit(name)) for name in flags.columns)
    names = pl.concat_list(named).list.drop_nulls()
    more = pl.format(" and {} more", names.list.len().cast(pl.Int64) - _LISTED)
    ending = pl.when(names.list.len() > _LISTED).then(more).otherwise(pl.lit(""))
    return flags.select(names.list.head(_LISTED).list.join(", ") + ending).to_series()
