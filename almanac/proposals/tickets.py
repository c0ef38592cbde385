"""Rounds a plan to whole tickets, within its limits."""

import highspy
import numpy as np
from scipy.sparse import csr_array

from almanac.amounts import Floats
from almanac.proposals.programme import Programme

_ROUNDS = 6
_LEEWAY_TICKETS = 2
_BREACH_TICKETS = 1e4
"""To keep a limit by one ticket's worth, the plan may move this many."""


def in_tickets(programme: Programme, amounts: Floats, keep_trades: bool = False) -> Floats:
    """The nearest plan in round amounts. Funding is rounded up and placements down, if they can be.

    Where no such plan keeps the limits, it passes them by as little as it can.
    """
    columns, ticket = programme.columns, programme.columns.ticket
    if not ticket or not amounts.any():
        return amounts
    amounts = amounts if keep_trades else trades_in_tickets(programme, amounts)
    whole = np.where(
        columns.raises, np.ceil(amounts / ticket - 1e-6), np.floor(amounts / ticket + 1e-6)
    )
    outwards = np.where(columns.later, whole * ticket + 0.0, amounts)
    if not (amounts * columns.later).any() or not programme.levels.passed(outwards):
        return outwards
    return _nearest(programme, amounts, columns.today | columns.later, keep_trades)


def trades_in_tickets(programme: Programme, amounts: Floats) -> Floats:
    """With only today's trades in round amounts, for a plan whose later deals are not shown."""
    columns = programme.columns
    has_trades = columns.ticket and (amounts * columns.today).any()
    return _nearest(programme, amounts, columns.today) if has_trades else amounts


def _nearest(
    programme: Programme, wanted: Floats, whole: np.ndarray, keep_trades: bool = False
) -> Floats:
    """Costs are taken at their margin, and put right for the next round."""
    columns, found = programme.columns, wanted
    for _ in range(_ROUNDS):
        last, found = found, _solved(programme, wanted, whole, keep_trades & columns.today, found)
        found = columns.settled(found, programme.unsettled)
        is_new = programme.levels.learn([found])
        if not is_new and (np.allclose(last, found) or not programme.levels.passed(found)):
            break
    return found


def _solved(
    programme: Programme, wanted: Floats, whole: np.ndarray, fixed: np.ndarray, near: Floats
) -> Floats:
    """In tickets: the amounts in use, how far each has moved, and how far each row is passed."""
    columns, ticket = programme.columns, programme.columns.ticket
    used = ((wanted > 1e-6 * ticket) | columns.settles | (programme.baseline > 0)) & ~fixed
    used[columns.cost_place] = False
    rows, ends, is_firm = _rows(programme, near, wanted * fixed)
    sizes = abs(rows[:, used]).max(axis=1).clip(1e-12)
    rows, ends, goal = rows[:, used] / sizes[:, None], ends / sizes / ticket, wanted[used] / ticket
    count, limits = len(goal), len(is_firm)
    one, none = np.eye(count), np.zeros((count, limits))
    passing = np.vstack([np.zeros(limits), -np.eye(limits)])
    matrix = np.block([[rows, 0 * rows, passing], [one, -one, none], [-one, -one, none]])
    upper = np.concatenate([ends, goal, -goal])
    most = columns.capacities[used] / ticket
    most = np.where(whole[used], np.minimum(most + 1e-9, np.ceil(goal) + _LEEWAY_TICKETS), most)
    moving = (columns.today + columns.later / 100)[used]
    solution = _least(
        np.concatenate([0 * goal, moving, _BREACH_TICKETS * np.where(is_firm, 100, 1)]),
        matrix,
        upper,
        np.append(most, np.full(count + limits, np.inf)),
        np.flatnonzero(whole[used]),
    )
    tickets = wanted * fixed / ticket
    tickets[used] = goal if solution is None else solution[:count].clip(0)
    return np.where(fixed, wanted, ticket * np.where(whole, tickets.round(), tickets) + 0.0)


def _rows(programme: Programme, near: Floats, fixed: Floats) -> tuple[Floats, Floats, list[bool]]:
    """Coefficients and upper ends: today's cash, then each limit and whether it is a firm one."""
    known, cost = dict(programme.levels.linear_rows()), programme.columns.cost_place
    figures = np.array([programme.unsettled, *known.values()])
    marginal = programme.columns.marginal_costs(near)
    rows = figures[:, :-1] + np.outer(figures[:, cost], marginal)
    ends = -figures[:, -1] - figures[:, cost] * (near[cost] - marginal @ near) - rows @ fixed
    return rows, ends, [r.rule is programme.cash or r.rule.source == "capacity" for r in known]


def _least(
    costs: Floats, matrix: Floats, ends: Floats, most: Floats, whole: np.ndarray
) -> Floats | None:
    """The best found in a short search. The first row is an equation, and the others are at most.

    SciPy's copy of HiGHS would do, but for a line that it may write to standard output.
    """
    rows, highs = csr_array(matrix), highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_max_nodes", 200)
    highs.setOptionValue("mip_rel_gap", 1e-3)
    highs.addVars(len(most), np.zeros(len(most)), most)
    highs.changeColsCost(len(most), np.arange(len(most), dtype=np.int32), costs)
    kinds = np.full(len(whole), highspy.HighsVarType.kInteger, np.uint8)
    highs.changeColsIntegrality(len(whole), whole.astype(np.int32), kinds)
    lower = np.where(np.arange(len(ends)), -np.inf, ends)
    highs.addRows(len(ends), lower, ends, rows.nnz, rows.indptr, rows.indices, rows.data)
    highs.run()
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None
