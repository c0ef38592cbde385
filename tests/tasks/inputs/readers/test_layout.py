"""Columns are recognised or mapped, and a file that cannot be placed gets a draft entry."""

from datetime import date

import pytest
import yaml

from almanac.errors import InputError
from schemas.settings import Settings
from tasks.inputs.readers import read_file
from tests.support.files import read, warnings, with_entry, write


def test_common_headings_and_codes_are_recognised(tmp_path):
    found = read(
        tmp_path,
        """
        Deal No,A/L,Product Type,Book Value (EUR),Ccy,Coupon,Maturity,Frequency,Day Count,Paid off?
        D1,L,bond,100.5,eur,2.5%,9999-12-31,Semi-annual,Actual/365,no
        """,
    )
    row = found.accepted().row(0, named=True)
    expected = {
        "id": "D1",
        "side": "liability",
        "balance": 100.5,
        "currency": "EUR",
        "rate_pct": 2.5,
        "maturity_date": None,
        "payment_months": 6,
        "day_count": "ACT/365F",
    }
    assert {name: row[name] for name in expected} == expected


def test_a_source_entry_reads_a_file_with_no_header(tmp_path):
    found = read(
        tmp_path,
        "17|310124|1250|2|55\n17|010224|300|1|10\n",
        name="LEDGER_0201.dat",
        files="ledger_*.dat",
        header=False,
        columns={"account_id": 1, "date": 2, "amount": 3, "direction": 4, "category": 5},
        codes={"direction": {1: "debit", 2: "credit"}, "category": {10: "fee", "*": None}},
        constants={"currency": "SEK"},
        scale=0.01,
        date_format="DDMMYY",
    )
    assert found.accepted().select("date", "amount", "category", "currency", "line").rows() == [
        (date(2024, 1, 31), 12.5, "deposit", "SEK", 1),
        (date(2024, 2, 1), -3, "fee", "SEK", 2),
    ]


@pytest.mark.parametrize("rate", ["Cpn Rate", "Yield"])
def test_the_draft_entry_reads_the_file_once_pasted(tmp_path, rate):
    content = f"""
        Deal Ref,Book,Instrument Kind,Outstanding Bal,{rate},Maturity Dt
        D1,Asset,mortgage,1000.50,4.5,2030-01-31
        D2,Liability,deposit,900.00,1.5,2026-01-31
        """
    path = write(tmp_path / "alm_2025-01-31.csv", content)
    with pytest.raises(InputError, match="no known kind") as refusal:
        read_file(path, Settings())
    draft = yaml.safe_load(str(refusal.value).split("\n\n")[1])
    assert draft["sources"][0]["files"] == "alm_*.csv"
    rows = read_file(path, Settings.model_validate(draft)).accepted()
    assert rows.select("as_of", "side", "product", "balance", "rate_pct", "maturity_date").row(
        0
    ) == ((date(2025, 1, 31), "asset", "mortgage", 1000.5, 4.5, date(2030, 1, 31)))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"kind": "transactions", "columns": {"ammount": "x"}}, 'Did you mean "amount"'),
        ({"columns": {"amount": "Sum"}}, 'no column "Sum"'),
        ({"columns": {"amount": 9}}, 'no column "9"'),
        ({"constants": {"date": "31/1"}}, "constant date"),
        ({"constants": {"product": "?"}}, "constant product"),
    ],
)
def test_a_faulty_entry_is_refused(tmp_path, entry, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "account_id,date,amount\nA,2024-01-31,1\n", **entry)


def test_a_loan_tape_with_an_odd_term_column_is_not_taken_for_transactions(tmp_path):
    with pytest.raises(InputError, match="no known kind"):
        read(tmp_path, "loan_id,account_id,date,amount,life\n1,A,2024-01-31,100,12\n")


def test_an_unused_column_that_looks_important_draws_a_warning(tmp_path):
    found = read(tmp_path, "id,side,product,balance,Final Maturity Dt\n1,asset,loan,1,2030-01-31\n")
    assert '"Final Maturity Dt" may be maturity_date' in warnings(found.findings)


def test_tenors_across_come_out_by_length_without_gaps(tmp_path):
    found = read(tmp_path, "Date,10Y,1M,1Y,2Y\n2024-12-31,4.5,4.1,,4.3\n")
    assert found.rows.select("tenor_months", "rate_pct").rows() == [(1, 4.1), (24, 4.3), (120, 4.5)]


def test_a_single_policy_rate_is_a_curve(tmp_path):
    found = read(tmp_path, "date,Policy rate (%)\n2024-12-18,0.25\n")
    assert found.rows.select("tenor_months", "rate_pct", "quote").rows() == [(0, 0.25, "policy")]


def test_a_second_quote_for_one_tenor_is_rejected(tmp_path):
    found = read(tmp_path, "date,tenor,rate\n2024-12-31,1Y,4.5\n2024-12-31,12M,4.6\n")
    assert (found.rows["rate_pct"].to_list(), found.rejected["line"].to_list()) == ([4.5], [3])


@pytest.mark.parametrize(
    ("content", "constants", "meant"),
    [
        ("date,pair,rate\nD,EUR/USD,1.04\n", {}, ("EUR", "USD", 1.04)),
        ("date,EURUSD\nD,1.04\n", {}, ("EUR", "USD", 1.04)),
        ("date,USD\nD,1.04\n", {"base": "EUR"}, ("EUR", "USD", 1.04)),
        ("date,USD\nD,0.96\n", {"currency": "EUR"}, ("USD", "EUR", 0.96)),
        ("Datum|100 JPY\nD|15,5\n", {}, ("JPY", None, 0.155)),
        ("date,currency,rate\nD,USD,0.96\n", {}, ("USD", None, 0.96)),
    ],
)
def test_exchange_rates(tmp_path, content, constants, meant):
    found = read(tmp_path, content.replace("\nD", "\n2024-12-31"), constants=constants)
    assert found.accepted().select("base", "currency", "rate").rows() == [meant]


def test_exchange_rates_that_do_not_say_which_way_are_refused(tmp_path):
    with pytest.raises(InputError, match="which way"):
        read(tmp_path, "date,USD,GBP\n2024-12-31,1.04,0.83\n")


def test_each_invalid_row_is_rejected_once_with_every_reason(tmp_path):
    found = read(
        tmp_path,
        """
        id,side,product,balance,currency,start_date,maturity_date
        1,asset,loan,5,EUR,2024-01-01,2030-01-01
        2,left,loan,5,EUR,,
        3,asset,loan,5,euro,2024-01-01,2023-01-01
        4,asset,loan,,EUR,,
        """,
    )
    assert found.rows["id"].to_list() == ["1"]
    assert found.rejected.select("line", "column", "value").rows() == [
        (3, "side", "left"),
        (4, "currency", "euro"),
        (5, "balance", None),
    ]
    assert 'also "maturity_date" is before start_date' in found.rejected["reason"][1]


def test_loss_scenarios_keep_other_columns_and_need_rising_estimates(tmp_path):
    found = read(
        tmp_path,
        "scenario,loss_low,loss_likely,loss_high,years_between_low,years_between_likely,"
        "years_between_high,control\nFraud,1,2,3,4,5,6,weak\nFlood,3,2,4,5,6,7,\n",
    )
    assert found.rows["other_columns"].to_list() == ['{"control": "weak"}']
    assert "rising order" in found.rejected["reason"].item()


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("file", "kind", "first"),
    [
        ("czech-bank/loan.asc", "loans", {"date": date(1993, 7, 5), "status": "non_performing"}),
        ("czech-bank-other-exports/loan_comma_quoted_iso.csv", "loans", {"amount": 80952}),
        ("czech-bank-other-exports/trans_comma_iso_czech.csv", "transactions", {"currency": "CZK"}),
        ("czech-bank-other-exports/trans_prefixed_ids_english.csv", "transactions", {"id": None}),
        ("loans/lendingclub_2018q1.csv", "loans", {"rate_pct": 14.07, "term_months": 60}),
        ("rates/czech_discount_rate.txt", "curves", {"rate_pct": 4, "quote": "policy"}),
        ("rates/ecb_aaa_spot_month_ends_2019-2022.csv", "curves", {"date": date(2019, 1, 31)}),
        (
            "rates/us_treasury_par_1990-2024.csv",
            "curves",
            {"date": date(2024, 12, 31), "quote": "par"},
        ),
    ],
)
def test_real_files_need_no_entry(shared, file, kind, first):
    found = read_file(shared / "data" / file, Settings())
    row = found.accepted().row(0, named=True)
    assert (found.kind, {name: row[name] for name in first}) == (kind, first)


@pytest.mark.realdata
def test_the_real_exports_agree_with_each_other(shared):
    def rows(name, wanted, **entry):
        path = shared / "data" / "czech-bank-other-exports" / name
        return read_file(path, with_entry(**entry)).accepted().select(wanted).rows()

    flows = ["date", "category"]  # The English export has cut its amounts to whole crowns.
    assert rows("trans_comma_iso_czech.csv", flows) == rows("trans_prefixed_ids_english.csv", flows)
    terms = ["id", "account_id", "amount", "term_months", "instalment"]
    positions = {
        "id": 1,
        "account_id": 2,
        "date": 3,
        "amount": 4,
        "term_months": 5,
        "instalment": 6,
    }
    headless = rows("loan_teradata_noheader.tsv", terms, header=False, columns=positions, scale=10)
    assert headless == rows("loan_comma_quoted_iso.csv", terms)


def test_balance_lines_of_a_statement_are_not_postings(tmp_path):
    statement = """
        Account,Date,Description,Debit,Credit,Balance
        1,2024-01-15,Opening balance,,,500
        1,2024-01-16,Opening balance,,20,520
        1,2024-01-17,Closing balance,oops,,520
        1,2024-01-17,Rent,,,520
        1,,Balance carried forward,,,520
    """
    found = read(tmp_path, statement)
    assert found.rows["line"].to_list() == [3]
    assert found.rejected["line"].to_list() == [4, 5]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("Date,Description,Amount\n2024-01-15,Rent,-5\n", r'constants:\s+account_id: "\?"'),
        ("<html><table><tr><td>5</td></tr></table></html>\n", "Export it as CSV"),
    ],
)
def test_advice_for_downloads_from_online_banking(tmp_path, content, advice):
    with pytest.raises(InputError, match=advice):
        read(tmp_path, content)
