"""What a contract that is yet to be written will owe, by the kernel's own arithmetic."""

import numpy as np

from almanac.amounts import Floats
from almanac.cashflows.compiled import compiled
from almanac.cashflows.records import EVENT
from almanac.cashflows.walk import pay, recast


def owed(rates_pct: Floats, term: int, instalments: int, linear: bool, years: float) -> Floats:
    """The balance of 1 at the start and after each period of `years`, from its rate in each.

    It is due after `term` periods, and amortises as if over `instalments`; with none, not at all.
    """
    count = rates_pct.shape[-1]
    events = np.zeros(min(count, term), EVENT)
    events["fraction"] = events["period"] = years
    events["pays_interest"], events["repays"] = True, instalments > 0
    events["nets"] = instalments > 0 and not linear
    events["left"] = max(instalments, term) - np.arange(len(events))
    events["final"][term - 1 :] = True
    rates = np.ascontiguousarray(rates_pct.reshape(-1, count) / 100)
    balances = np.zeros((len(rates), count + 1))
    _walk(rates, events, balances)
    return balances.reshape(*rates_pct.shape[:-1], count + 1)


@compiled
def _walk(rates: Floats, events: np.ndarray, balances: Floats) -> None:
    for row in range(len(rates)):
        balance, instalment = 1.0, 0.0
        balances[row, 0] = balance
        for k in range(len(events)):
            event, rate = events[k], rates[row, k]
            if k == 0 or rate != rates[row, k - 1]:
                instalment = recast(balance, rate if event.nets else 0.0, 0.0, event)
            balance = pay(balance, 0.0, rate, instalment, event)[3]
            balances[row, k + 1] = balance
