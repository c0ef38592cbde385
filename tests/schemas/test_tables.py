import math

import polars as pl
import pytest
from pandera.errors import SchemaError

from almanac.cashflows.rows import AMOUNTS
from schemas.tables import checked

ROW = {
    "scenario": "base",
    "currency": "EUR",
    "side": "asset",
    "product": "loan",
    "product_class": "loan",
    "kind": "fixed",
    "day": None,
    **dict.fromkeys(AMOUNTS, 1.0),
}


def test_a_sound_table_keeps_every_column():
    assert checked(ladder=[ROW])["ladder"].to_dicts() == [ROW]


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([ROW | {"product": None}], "non-nullable column 'product'"),
        ([ROW | {"interest": math.nan}], "non-nullable column 'interest'"),
        ([ROW | {"interest": math.inf}], "every_number_is_finite"),
        ([ROW | {"side": "left"}], "isin"),
        ([ROW, ROW], "not unique"),
        (pl.DataFrame([ROW]).drop("interest"), "'interest' not in dataframe"),
    ],
)
def test_each_kind_of_fault_is_refused(rows, complaint):
    with pytest.raises(SchemaError, match=complaint):
        checked(ladder=rows)
