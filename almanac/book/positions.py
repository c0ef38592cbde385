"""How the rows of position snapshots become contracts."""

import json

import polars as pl

from almanac import formatting as fmt
from almanac.book.book import BOOK_COLUMNS, Draft
from almanac.book.classes import class_by_name, guessed_class, has_term
from almanac.errors import InputError
from almanac.settings.products import STANDARD_PRODUCTS

_KEYS = ["side", "product", "stated_class", "is_swap"]
_LARGE_SHARE = 0.02
_MISFITS = {
    "asset": {"deposit", "borrowing", "capital"},
    "liability": {"cash", "investment", "loan"},
}


def to_contracts(positions: pl.DataFrame, draft: Draft) -> pl.DataFrame:
    """Positions with the columns of a `Book`. Those with no currency are in the reporting one."""
    rows = _keyed(positions)
    lines = rows.group_by(_KEYS).agg(matures=pl.col("maturity_date").is_not_null().any()).collect()
    return with_terms(positions, _line_terms(lines, draft), draft.currency)


def classed_positions(draft: Draft, totals: pl.DataFrame) -> pl.DataFrame:
    """The open lines of position_totals.sql, with the side and class that they take in the book."""
    if left_out := totals.filter(~pl.col("is_open"), pl.col("amount") != 0)["contracts"].sum():
        message = f"Left out as closed or not yet started: {fmt.plural(int(left_out), 'position')}."
        draft.inform("positions_left_out", message, int(left_out))
    totals = totals.filter("is_open")
    _check_signs(totals)
    lines = totals.group_by(_KEYS).agg(pl.col("matures").any(), pl.sum("unrated", "on_call"))
    terms = _line_terms(lines.sort(_KEYS), draft)
    _explain_terms(draft, terms)
    _warn_of_odd_classes(draft, terms)
    _warn_of_missing_maturities(draft, terms)
    _explain_standard_products(draft, set(terms["product"]))
    return totals.join(
        terms.drop("matures", "unrated", "on_call"),
        on=_KEYS,
        nulls_equal=True,
        maintain_order="left",
    )


def ledger_contracts(accounts: pl.DataFrame, draft: Draft) -> pl.DataFrame:
    """The ledger's accounts that no contract explains, each as a product of its own name."""
    contracts = to_contracts(accounts, draft)
    classes = dict(contracts.select("product", "product_class").rows())
    if named := [f"{n}: {kind}" for n, kind in classes.items() if not draft.terms(n).product_class]:
        reason = "Ledger accounts with no contracts are positions, classed by their names."
        draft.assume("ledger_classes", "; ".join(named), reason, "products.<name>.product_class")
    for name in (name for name in classes if draft.terms(name).rate_pct is not None):
        value = fmt.percent(draft.terms(name).rate_pct, 2)
        draft.assume(f"rate.{name}", value, "The ledger states none.", f"products.{name}.rate_pct")
    return contracts


def guessed_products(draft: Draft, lines: pl.DataFrame) -> set[str]:
    """Those whose class neither the settings nor their names give."""
    return {
        product
        for product, side in lines.select("product", "side").rows()
        if not draft.terms(product).product_class and not class_by_name(product, side)
    }


def warn_of_large_guesses(draft: Draft, lines: pl.DataFrame, guessed: set[str]) -> None:
    assets = lines.filter(side="asset")["reporting_amount"].sum()
    held = (
        lines.filter(pl.col("product").is_in(guessed))
        .group_by("product")
        .agg(pl.first("product_class"), size=pl.col("reporting_amount").abs().sum())
        .filter(pl.col("size") > _LARGE_SHARE * float(assets))
        .sort("size", "product", descending=True)
    )
    for product, kind, size in held.rows() if assets else ():
        line = f"{json.dumps(product, ensure_ascii=False)}: {{product_class: {kind}}}"
        draft.warn(
            "guessed_class",
            f"A product of {fmt.percent(100 * size / assets)} of assets has only a guess for its "
            f"class; correct it and paste it under products: {line}",
        )


def _keyed(positions: pl.DataFrame) -> pl.LazyFrame:
    present = positions.collect_schema()
    rows = positions.lazy().select(
        (pl.col(name) if name in present else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in BOOK_COLUMNS.items()
    )
    return rows.with_columns(
        stated_class="product_class", is_swap=pl.col("swap_direction").is_not_null()
    )


def _line_terms(lines: pl.DataFrame, draft: Draft) -> pl.DataFrame:
    """Add each line's class, its side (capital listed as a liability is equity) and set rate."""
    terms = []
    for line in lines.iter_rows(named=True):
        own = draft.terms(line["product"])
        named = guessed_class(line["product"], line["side"], line["matures"])
        kind = "swap" if line["is_swap"] else own.product_class or line["stated_class"] or named
        is_equity = kind == "capital" and line["side"] == "liability" and not line["matures"]
        terms.append((kind, "equity" if is_equity else line["side"], own.rate_pct))
    schema = {"book_class": pl.String, "book_side": pl.String, "set_rate_pct": pl.Float64}
    return lines.hstack(pl.DataFrame(terms, schema, orient="row"))


def with_terms(positions: pl.DataFrame, terms: pl.DataFrame, currency: str) -> pl.DataFrame:
    """Positions as contracts, given the side, class and set rate of each of their lines."""
    rows, terms = _keyed(positions), terms.unique(_KEYS)
    found = rows.select(_KEYS).join(
        terms.lazy(), on=_KEYS, how="left", nulls_equal=True, maintain_order="left"
    )
    return (
        pl.concat([rows, found.select("book_class", "book_side", "set_rate_pct")], how="horizontal")
        .with_columns(
            pl.col("currency").fill_null(currency),
            pl.col("rate_pct").fill_null(pl.col("set_rate_pct")),
            side="book_side",
            product_class="book_class",
        )
        .select(*BOOK_COLUMNS)
        .collect()
    )


def _check_signs(totals: pl.DataFrame) -> None:
    for side, currency, amount in totals.group_by("side", "currency").agg(pl.sum("amount")).rows():
        if side in ("asset", "liability") and amount < 0:
            raise InputError(
                f"Positions on the {side} side add up to {fmt.amount(float(amount), currency)}. "
                "Give balances as positive amounts on both sides; only a contra item, such as a "
                "loss allowance, is negative."
            )


def _explain_terms(draft: Draft, terms: pl.DataFrame) -> None:
    guessed = {}
    for line in terms.iter_rows(named=True):
        product, kind = line["product"], line["book_class"]
        setting = f"products.{product}.product_class"
        if line["set_rate_pct"] is not None and line["unrated"]:
            value, reason = fmt.percent(line["set_rate_pct"], 2), "The file states none."
            draft.assume(f"rate.{product}", value, reason, f"products.{product}.rate_pct")
        if line["is_swap"] or line["stated_class"] or draft.terms(product).product_class:
            continue
        if class_by_name(product, line["side"]):
            guessed[product] = kind
            continue
        draft.assume(f"product_class.{product}", kind, "Its name does not say.", setting)
        message = f'The {line["side"]} "{product}" is of no known kind, and is treated as "{kind}".'
        draft.warn("product_class", f"{message} Set {setting}.")
    if guessed:
        value = "; ".join(f"{product}: {kind}" for product, kind in sorted(guessed.items()))
        reason = "Read from the products' names."
        draft.assume("product_classes", value, reason, "products.<name>.product_class")


def _warn_of_odd_classes(draft: Draft, terms: pl.DataFrame) -> None:
    """Behaviour and settings go by a product's name alone, so it must be of one class."""
    for (product,), lines in terms.sort("product").group_by("product", maintain_order=True):
        held = sorted(set(lines.select("book_class", "side").rows()))
        kinds = {kind for kind, _ in held}
        mixed = len(kinds) > 1 and kinds != {"interbank", "borrowing"}
        if mixed or any(kind in _MISFITS.get(side, ()) for kind, side in held):
            classes = fmt.listing(f"{kind} on the {fmt.words(side)} side" for kind, side in held)
            draft.warn(
                "odd_class",
                f'"{product}" is classed as {classes}, so its behaviour and liquidity may be '
                "wrong. Give each kind of contract a product name of its own, and a "
                "product_class that fits its side.",
            )


def _warn_of_missing_maturities(draft: Draft, terms: pl.DataFrame) -> None:
    lines = terms.filter(pl.col("on_call") > 0).select("product", "book_class", "on_call")
    for product, kind, count in lines.rows():
        life_years = draft.terms(product).average_life_years
        if has_term(product, kind) and life_years is None:
            draft.warn(
                "no_maturity",
                f'"{product}" has {fmt.plural(count, "position")} with no maturity, taken to be '
                "repayable on demand. Gaps and rate risk are wrong if that is not so. Give a "
                f"maturity_date, or set products.{product}.average_life_years.",
                count,
            )


def _explain_standard_products(draft: Draft, products: set[str]) -> None:
    """One assumption for each built-in term that applies, with the products under each value."""
    applied: dict[str, dict[object, list[str]]] = {}
    for product in sorted(products & STANDARD_PRODUCTS.keys()):
        own = draft.products.get(product)
        for term, value in STANDARD_PRODUCTS[product].items():
            if term != "product_class" and (own is None or term not in own.model_fields_set):
                applied.setdefault(term, {}).setdefault(value, []).append(fmt.words(product))
    for term, by_value in sorted(applied.items()):
        values = [f"{str(value).lower()}: {', '.join(names)}" for value, names in by_value.items()]
        reason = "The built-in terms of call-report products."
        draft.assume(f"built_in_{term}", "; ".join(values), reason, f"products.<name>.{term}")
