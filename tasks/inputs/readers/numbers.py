"""Numbers as people write them, and which of point and comma is the decimal mark."""

import polars as pl

NO_VALUE = [
    "",
    "-",
    "–",
    "—",
    ".",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nd",
    "nan",
    "null",
    "none",
    "\\n",
]
"""What exports write in an empty cell, in lower case."""

GROUP_OR_DECIMALS = r"^[-+]?[1-9]\d{0,2}\.\d{3}$"
"""A plain number whose point could as well separate thousands."""

_CURRENCY = r"(?:[A-Z]{0,2}\p{Sc}|[A-Z]{3}|Kč|Kc|zł|kr\.?|Rs\.?|Ft|Fr\.|lei)"
_NEGATIVE = r"^-[^-+()]+$|^[^-+()]+-$|^\([^-+()]+\)$"
_MARKS = r"^[-+(]|[-)]$"
_WHOLE = r"\d*|[1-9]\d{0,2}(?:GROUP\d{3})+|[1-9]\d?(?:GROUP\d\d)+GROUP\d{3}"
"""Ungrouped, in thousands, or in lakhs."""
_GRAMMAR = {
    mark: rf"^(?:{_WHOLE.replace('GROUP', group)})(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?$"
    for mark, group in {".": "[, ]", ",": "[. ]"}.items()
}


def read_numbers(texts: pl.Series, decimal: str, dtype: pl.DataType) -> pl.Series:
    """The numbers, with null for a text that is not one."""
    if decimal == ".":
        plain = _finite(texts.cast(dtype, strict=False))
        if plain.null_count() == texts.null_count():
            return plain
    parts = _parts(texts)
    group = "," if decimal == "." else "."
    digits = pl.col("digits").str.replace_all(f"[{group} ]", "").str.replace(",", ".")
    plain_texts = parts.select(
        pl.when(pl.col("digits").str.contains(_GRAMMAR[decimal])).then(pl.col("sign") + digits)
    )
    return _finite(plain_texts.to_series().cast(dtype, strict=False))


def decimal_readings(texts: pl.Series) -> pl.DataFrame:
    """For each value with a point or a comma: `value`, and whether "." and "," can be its mark."""
    marked = texts.filter(texts.str.contains("[.,]")).unique(maintain_order=True)
    fits = {mark: pl.col("digits").str.contains(grammar) for mark, grammar in _GRAMMAR.items()}
    return (
        _parts(marked)
        .filter(pl.col("digits").str.contains(r"\d[.,]|[.,]\d"))
        .select("value", **fits)
    )


def currency_symbols(texts: pl.Series) -> set[str]:
    """The currency signs and codes that stand beside numbers."""
    beside = rf"^[-+( ]*({_CURRENCY})[-\s]*\d|\d\s*({_CURRENCY})[-) ]*$"
    found = texts.str.extract_groups(beside).struct.unnest()
    return {symbol for column in found for symbol in column.drop_nulls().unique()}


def is_blank(texts: pl.Series) -> pl.Series:
    return texts.str.to_lowercase().is_in(NO_VALUE).fill_null(True)


def _parts(texts: pl.Series) -> pl.DataFrame:
    """Each value's sign, and its digits and separators without any ornament."""
    bare = (
        pl.col("value")
        .str.replace_all("[−–‑]", "-")
        .str.replace_all(r"[\s'’]+", " ")
        .str.replace(r"^(.*\d) ?(?i:dr)\.?$", "-$1")
        .str.replace(r" ?(?i:cr)\.?$", "")
        .str.replace(rf"^([-+( ]*){_CURRENCY}|(?:{_CURRENCY}|%)([-) ]*)$", "$1$2")
        .str.replace(r"[.,]-{1,2} ?$", "")
        .str.strip_chars()
    )
    is_negative = pl.col("bare").str.replace(r"[eE][-+]", "e").str.contains(_NEGATIVE)
    unsigned = pl.when(is_negative).then(pl.col("bare").str.replace_all(_MARKS, ""))
    return (
        texts.to_frame("value")
        .with_columns(bare=bare)
        .select(
            "value",
            sign=pl.when(is_negative).then(pl.lit("-")).otherwise(pl.lit("")),
            digits=unsigned.otherwise(pl.col("bare").str.strip_prefix("+")).str.strip_chars(),
        )
    )


def _finite(numbers: pl.Series) -> pl.Series:
    if not numbers.dtype.is_float():
        return numbers
    return pl.select(pl.when(numbers.is_finite()).then(numbers)).to_series()
