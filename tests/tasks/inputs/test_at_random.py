"""Random banks are read right or refused, and random nights lose or double no row in silence."""

import random
from collections import Counter
from datetime import date, timedelta

import pytest

from almanac.errors import InputError
from schemas.workspace import Workspace
from tests.support.files import Loader, read, warnings

BALANCES = {
    "Balance": 1, "Current Balance": 1, "BAL_CUR": 1, "Outstanding Bal": 1, "Balance (current)": 1,
    "Prin Bal": 1, "Loan Balance": 1, "Balance (EUR)": 1, "Amount": 1, "Owed": 1, "UPB": 1,
    "Balance ('000)": 1e3, "Balance kEUR": 1e3, "balance_musd": 1e6, "Balance (Rs lakh)": 1e5,
    "Balance in thousands": 1e3, "Bal $MM": 1e6,
}  # fmt: skip
RATES = {
    "Rate": 1, "Int Rate": 1, "Coupon": 1, "Rate (current)": 1, "Rate %": 1, "interestRate": 1,
    "Rate (bp)": 100, "Interest Rate (per month)": 1 / 12, "Monthly Rate %": 1 / 12,
    "Interest rate": 0.01, "Rate p.a.": 1,
}  # fmt: skip
DECOYS = [
    "Original Balance", "Balance (original)", "Avg Balance", "Prior Balance", "Credit Limit",
    "Loan Amount", "Escrow Balance", "FICO", "Rate (initial)", "Original Rate", "Penalty Rate",
    "Balance (foreign currency)",
]  # fmt: skip
MARKS = [
    ("D", "C"),
    ("Dr", "Cr"),
    ("S", "H"),
    ("Af", "Bij"),
    ("Debit", "Credit"),
    ("1", "2"),
    ("Ut", "Inn"),
]


def table(chance, columns):
    names = chance.sample(list(columns), len(columns))
    rows = zip(*(columns[name] for name in names), strict=True)
    return "".join(";".join(map(str, row)) + "\n" for row in (names, *rows))


def some_positions(chance):
    count = chance.randint(3, 8)
    balances = [chance.randint(100, 99_999) * 100 for _ in range(count)]
    rates = [chance.randint(5, 16) * 1.5 for _ in range(count)]
    sides = [chance.choice(["asset", "liability"]) for _ in range(count)]
    (balance, scale), (rate, unit) = (chance.choice(list(one.items())) for one in (BALANCES, RATES))
    write = chance.choice(
        [
            lambda amount, side: f"{amount:.4f}",
            lambda amount, side: f"{amount if side == 'asset' else -amount:.4f}",
            lambda amount, side: f"{amount:,.4f} {'Dr' if side == 'asset' else 'Cr'}",
        ]
    )
    columns = {
        chance.choice(["id", "Loan No", "Note Nbr"]): [f"N{n}" for n in range(count)],
        chance.choice(["side", "A/L"]): sides,
        chance.choice(["product", "Prod Type"]): ["note"] * count,
        balance: [
            write(amount / scale, side) for amount, side in zip(balances, sides, strict=True)
        ],
        rate: [f"{one * unit:.4f}" for one in rates],
    }
    for decoy in chance.sample(DECOYS, chance.randint(0, 3)):
        columns[decoy] = [chance.randint(2, 30) for _ in range(count)]
    return columns, {"balance": balances, "rate_pct": rates}


def some_postings(chance):
    amounts = [chance.randint(2, 9999) * sign for sign in [1, -1, *chance.choices([1, -1], k=5)]]
    sizes, (debit, credit) = [abs(amount) for amount in amounts], chance.choice(MARKS)
    amount = chance.choice(["Amount", "Txn Amt", "Amount (EUR)", "Betrag"])
    marks = [credit if one > 0 else debit for one in amounts]
    columns = {
        chance.choice(["Account", "Acct No"]): ["A1"] * 7,
        chance.choice(["Date", "Posting Dt"]): [f"2025-03-{14 + n}" for n in range(7)],
        **chance.choice(
            [
                {amount: amounts},
                {amount: sizes, chance.choice(["Dr/Cr", "Type", "Flag", "Indicator", ""]): marks},
                {
                    "Amount Debit": [-one if one < 0 else "" for one in amounts],
                    "Amount Credit": [one if one > 0 else "" for one in amounts],
                },
            ]
        ),
    }
    if chance.random() < 0.5:
        columns["Balance"] = [50_000 + sum(amounts[: n + 1]) for n in range(7)]
    for decoy in chance.sample(
        ["Original Amount", "Amount (foreign)", "Cheque No"], chance.randint(0, 2)
    ):
        columns[decoy] = [chance.randint(2, 9999) for _ in range(7)]
    return columns, {"amount": amounts}


@pytest.mark.parametrize("make", [some_positions, some_postings])
def test_a_random_file_is_read_right_or_refused(tmp_path, make):
    chance, outcomes = random.Random(13), Counter()
    for _ in range(80):
        columns, right = make(chance)
        content = table(chance, columns)
        try:
            found = read(tmp_path, content.encode())
            rows = found.accepted()
        except InputError as refusal:
            assert "almanac.yaml" in str(refusal), content
            outcomes["refused"] += 1
            continue
        for name, values in right.items():
            assert rows[name].cast(float).to_list() == pytest.approx(values), content
        outcomes["warned" if warnings(found.findings) else "read"] += 1
    assert outcomes["read"] + outcomes["warned"] > 30 and outcomes["refused"] > 5, outcomes


def play_nights(chance, bank):
    """After each night, either the warehouse holds every posting once, or a warning was given."""
    has_ids, is_dated, days_kept = (
        chance.random() < 0.5,
        chance.random() < 0.5,
        chance.choice([1, 2, 9]),
    )
    branches = chance.choice([[""], ["north/", "south/"]])
    sent, truth, is_warned = {branch: [] for branch in branches}, [], False
    for night in range(3):
        day = date(2025, 6, 2) + timedelta(night)
        for branch in branches:
            rows = [
                (
                    f"{branch}{night}-{n}",
                    f"{branch}A{chance.randint(1, 2)}",
                    day,
                    chance.randint(1, 3),
                )
                for n in range(chance.randint(1, 4))
            ]
            if chance.random() < 0.5:
                rows.append(
                    (
                        f"{branch}{night}-late",
                        f"{branch}A1",
                        day - timedelta(1),
                        chance.randint(1, 9),
                    )
                )
            sent[branch].append(rows)
            truth += rows
            listed = [row for rows in sent[branch][-days_kept:] for row in rows]
            lines = [("id", "account_id", "date", "amount"), *listed]
            content = "".join(",".join(map(str, line[not has_ids :])) + "\n" for line in lines)
            message = bank.load(f"{branch}txns{f'_{day}' * is_dated}.csv", content)["message"]
            is_warned |= bool(message)
            if chance.random() < 0.3:
                assert bank.load(f"{branch}again{night}.csv", content)["result"] == "unchanged"
                (bank.workspace.inbox / f"{branch}again{night}.csv").unlink()
    stored = Counter(bank.rows("SELECT account_id, date, amount::INTEGER FROM transactions"))
    is_whole = stored == Counter(row[1:] for row in truth)
    assert is_whole or (is_warned and not has_ids)
    return is_whole


@pytest.mark.parametrize("seed", range(8))
def test_random_nights_lose_and_double_no_row_without_a_warning(tmp_path, seed):
    play_nights(random.Random(seed), Loader(Workspace(tmp_path)))
