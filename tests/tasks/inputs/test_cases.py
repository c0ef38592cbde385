"""Ordinary synthetic files, modelled on real exports, that were once misread or refused."""

import shutil
from datetime import date
from pathlib import Path

import pytest
import yaml

from almanac.errors import InputError
from schemas.settings import Settings
from schemas.workspace import Workspace
from tasks.inputs.readers import read_file
from tasks.stages.schedule import schedule_file
from tests.support.files import Loader, warnings, with_entry

CASES = Path(__file__).parents[2] / "data" / "cases"
DAY = date(2025, 6, 30)

RIGHT = {
    "bracket_last_column_wins_balance": {"balance": [40000, 70000], "rate_pct": [5.5, 6.5]},
    "bracket_last_column_wins_amount": {"amount": [-61.2, -20, 1500], "currency": ["EUR"] * 3},
    "column_amount_beats_loan_balance": {"balance": [40000]},
    "column_book_value_paid_as_par": {"balance": [900000, 780000], "par": [1e6, 1e6]},
    "unit_curve_tenor_in_days": {"tenor_months": [12 * days / 365 for days in (30, 90, 180, 360)]},
    "unit_rate_per_month": {"rate_pct": [36, 30]},
    "sign_dr_assets_negative_2025-06-30": {"balance": [100000, 900000, 880000, 120000]},
    "sign_direction_af_bij": {"amount": [(n + 10.37) * (-1 if n % 3 else 1) for n in range(12)]},
    "sign_direction_unnamed_s_h": {"amount": [1337, -13.37]},
    "terms_cap_zero_means_none": {"cap_pct": [None], "floor_pct": [None]},
    "terms_periodic_cap_read_as_lifetime": {"cap_pct": [11], "periodic_cap_pct": [2]},
    "terms_arm_caps_ignored": {"cap_pct": [8], "periodic_cap_pct": [2], "floor_pct": [2.75]},
    "terms_flat_rate_loan": {"interest_method": ["flat"], "instalment": [1240]},
    "terms_compounding_deposit": {"compounding_months": [3], "payment_months": [0]},
    "terms_canadian_term_and_amortisation": {
        "compounding_months": [6],
        "amortization_months": [300],
    },
    "terms_step_up_and_call": {"step_rate_pct": [5, None], "call_date": [None, date(2026, 1, 1)]},
    "terms_undrawn_column_ignored": {"balance": [200000], "undrawn": [800000]},
    "terms_interest_only_with_current_payment": {"first_principal_date": [date(2027, 2, 1)]},
    "rows_opening_closing_turnover": {"amount": [-40, 900], "balance": [None, 5860]},
    "rows_reverted_and_fee": {"amount": [1000, -204, -50]},
    "rows_trial_balance_group_totals_2025-06-30": {
        "balance": [600000, 300000, 100000, 500000, 380000, 120000]
    },
    "date_two_digit_maturity_2025-06-30": {
        "maturity_date": [date(2071, 10, 22), date(2031, 10, 22)]
    },
    "date_1900_means_none_2025-06-30": {"maturity_date": [None]},
    "date_in_name_30-06-2025": {"as_of": [DAY]},
    "refused_type_withdrawal": {"amount": [900, -300, -100]},
    "refused_weekly_frequencies": {
        "payment_months": [1, *[None] * 6],
        "payment_days": [None, 7, 14, 14, None, 14, 14],
        "payments_a_month": [None, None, None, None, 2, None, None],
    },
    "refused_reversals_with_dr_cr": {"amount": [1000, -70, 70, -30, -200]},
    "refused_fred_curve": {
        "tenor_months": [1, 3, 6, 12, 24, 60, 120, 360] * 2,
        "quote": ["par"] * 16,
        "currency": ["USD"] * 16,
    },
    "refused_ecb_raw_curve": {"tenor_months": [12, 120], "rate_pct": [1.85, 2.65]},
    "refused_curve_dated_by_name_2025-06-30": {"date": [DAY] * 3, "rate_pct": [1.9, 2, 2.7]},
    "refused_trial_balance_2025-06-30": {
        "side": ["asset", "asset", "liability", "equity"],
        "balance": [100000, 900000, 880000, 120000],
    },
    "refused_price_holiday_null": {"close": [3.05, 3.02]},
    "refused_short_rows": {"amount": [-13.44, 100]},
    "draft_amount_debit_amount_credit": {"amount": [-70.55, 200, -12]},
}


def case(name, **entry):
    return read_file(CASES / f"{name}.csv", with_entry(**entry))


@pytest.mark.parametrize("name", RIGHT)
def test_it_reads_right_with_no_settings_and_no_warning(name):
    found = case(name)
    for column, right in RIGHT[name].items():
        read = found.accepted()[column]
        is_number = read.dtype.is_numeric()
        assert (read.cast(float) if is_number else read).to_list() == pytest.approx(right), column
    assert warnings(found.findings) == ""


@pytest.mark.parametrize("name", ["unit_crore_2025-06-30", "unit_usd_mm_2025-06-30"])
def test_a_scale_in_a_heading_is_refused_until_it_is_stated(name):
    with pytest.raises(InputError, match="Set scale"):
        case(name)
    assert case(name, scale=1e6).rows["balance"][0] == 100_500_000


def test_terms_in_weeks_and_days_are_converted():
    found = case("unit_loan_term_unit_column")
    assert found.accepted()["term_months"].to_list() == [12, 12, 3]
    assert "rounded to whole months" in warnings(found.findings)


def test_usual_day_counts_are_read():
    found = case("refused_day_count_names")
    assert found.rows["day_count"].gather([2, 4, 5]).to_list() == ["30/360", "30E/360", "ACT/360"]
    assert (found.rows.height, found.rejected["value"].to_list()) == (6, ["BUS/252"])


def test_a_loan_of_two_borrowers_counts_once():
    path = CASES / "rows_joint_borrowers_same_id.csv"
    payments, sentences = schedule_file(path, date(2025, 1, 1), Settings())
    assert payments["principal"].sum() == 1000
    assert "1 row with the id of another" in " ".join(sentences)


def test_a_credit_score_is_no_amount():
    with pytest.raises(InputError) as refusal:
        case("draft_credit_score_as_amount")
    (entry,) = yaml.safe_load(str(refusal.value).split("\n\n")[1])["sources"]
    rows = case("draft_credit_score_as_amount", **entry).accepted()
    assert rows["amount"].to_list() == [66000, 52000]


@pytest.fixture
def bank(tmp_path):
    return Loader(Workspace(tmp_path))


def loaded(bank, folder):
    shutil.copytree(CASES / folder, bank.workspace.inbox)
    return "\n".join(bank.again()["message"].drop_nulls())


def test_a_night_with_back_valued_interest_adds_to_the_last(bank):
    for night in ("night1.csv", "night2.csv"):
        bank.load("txns.csv", (CASES / "night_backvalued_interest" / night).read_bytes())
    assert len(bank.column("id")) == 8


def test_branch_folders_both_count_month_after_month(bank):
    assert "counts as well" in loaded(bank, "night_branch_folders")
    assert sum(bank.column("balance", "positions")) == 2_356_000
    for branch in ("south", "north"):
        bank.load(f"{branch}/book_2025-07-31.csv", f"side,product,balance\nasset,{branch},1\n")
    sources = bank.rows("SELECT count(DISTINCT source) FROM positions GROUP BY as_of")
    assert (sources, len(set(bank.column("source", "positions")))) == ([(2,), (2,)], 2)


def test_twins_of_two_branches(bank):
    assert "2 rows of 30,000.00 in all that equal those of" in loaded(bank, "night_branch_twins")
    assert len(bank.column("amount")) == 4
    bank.settings = Settings.model_validate(
        {
            "sources": [
                {"files": f"loans_{b}*", "constants": {"branch": b}} for b in ("north", "south")
            ]
        }
    )
    bank.again()
    assert len(bank.column("amount", "loans")) == 5


def test_an_id_that_comes_back_on_another_day_is_noticed(bank):
    assert "1 row of 900.00 in all with the id" in loaded(bank, "night_changed_date")


def test_two_shares_of_one_market_segment_stay_apart(bank):
    loaded(bank, "night_nse_series")
    assert bank.column("series", "prices") == ["quote_aaa"] * 2 + ["quote_bbb"] * 2
