import pytest

from almanac.errors import InputError
from schemas.settings import Settings
from tasks.stages.what_if import suppose
from tasks.stages.what_if.settings import changed_settings, differences
from tests.support.report import CONTRACTS, HEADER, YEAR_END, positions, published


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return published(tmp_path_factory.mktemp("bank"), {"positions": positions(*CONTRACTS)})


def test_changes_are_laid_over_the_file_and_the_file_over_the_settings(tmp_path):
    own = Settings(products={"mortgage": {"prepayment_pct": 5, "rate_pct": 4}})
    (file := tmp_path / "case.yaml").write_text("book: {capital_pct: 9, loan_margin_pct: 2}")
    new = changed_settings(
        own, file, ["products.mortgage.prepayment_pct=12", "book.capital_pct=10"]
    )
    assert set(differences(own, new)) == {
        ("products.mortgage.prepayment_pct", "5", "12"),
        ("book.capital_pct", "8", "10"),
        ("book.loan_margin_pct", "3", "2"),
    }


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([], "Nothing differs"),
        (["book.capital_pct"], "key=value"),
        (["book.capital_pct=[1"], "cannot be read"),
        (["book.capitol=1"], '"book.capitol": no such setting'),
        (["book.capital_pct=200"], "less than 100"),
        (["products.mortage.prepayment_pct=9"], 'no product "mortage"'),
        (["currency=USD"], "keeps the published run's currency"),
    ],
)
def test_a_mistaken_change_is_refused(make_run, results, changes, message):
    with pytest.raises(InputError, match=message):
        suppose(Settings(), results, changes, None, None)


@pytest.mark.parametrize(
    ("trade", "message"),
    [
        ("T1,asset,government_bond,-5,EUR,3,2029-12-31,bullet,12", "cannot sell"),
        ("T1,asset,government_bond,5,EUR,3,2024-06-30,bullet,12", "matures on or before"),
    ],
)
def test_a_doubtful_trade_is_refused_by_its_line(make_run, results, tmp_path, trade, message):
    (file := tmp_path / "trades.csv").write_text(f"{HEADER}\n{YEAR_END},{trade}\n")
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        suppose(Settings(), results, [], None, file)
