"""The order of the report, and which of its sections a run has."""

import importlib
from dataclasses import dataclass

from schemas.sections import Block
from tasks.store.results import NIGHTLY, Results

WHAT_IF = "what-if"


@dataclass(frozen=True)
class Item:
    key: str
    """The module in `tasks.report.sections`."""
    title: str
    stage: str | None
    """The stage whose tables it shows. None for those that every run has."""
    for_board: bool = False
    """The board's part is at most six printed pages, in plain words. The rest is detail."""


AGENDA = (
    Item("what_if", "What if", "what_if", True),
    Item("policy", "Rate risk against policy", "policy", True),
    Item("liquidity_position", "Liquidity", "liquidity_position", True),
    Item("changes", "Why it moved", "changes", True),
    Item("sensitivities", "Which assumptions matter", "sensitivities", True),
    Item("in_force", "Assumptions in force", "limits", True),
    Item("limits", "All limits", "limits"),
    Item("balance_sheet", "Balance sheet", "book"),
    Item("liquidity_gap", "Liquidity gap", "rate_risk"),
    Item("liquidity_ratios", "Liquidity ratios and survival", "liquidity"),
    Item("rate_risk", "Interest-rate risk", "rate_risk"),
    Item("supervisory", "Supervisory tables", "policy"),
    Item("earnings", "Earnings", "earnings"),
    Item("backtest", "Backtest", "backtest"),
    Item("peers", "Among its peers", "peers"),
    Item("screen", "Screen", "screen"),
    Item("proposals", "Proposals", "proposals"),
    Item("funding", "Funding plan", "funding"),
    Item("forecasts", "Forecasts", "forecast"),
    Item("stress", "Stress", "stress"),
    Item("oprisk", "Operational risk", "oprisk"),
    Item("pension", "Pension fund", "pension"),
    Item("changes_detail", "Why it moved, in detail", "changes"),
    Item("trends", "Trends", "changes"),
    Item("data_quality", "Data quality", None),
    Item("assumptions", "Assumptions", None),
)
_WITHOUT_THEIR_STAGE = {"liquidity_ratios", "trends"}
_BANK_ONLY = {"balance_sheet", "liquidity_gap", "liquidity_ratios", "rate_risk"}
"""A model run by hand measures the bank on its way, but its report is about the model."""


def items_of(results: Results) -> list[Item]:
    """The items whose stages were part of this run."""
    left_out = {NIGHTLY: set(), WHAT_IF: {"trends"}}.get(results.kind, _BANK_ONLY)
    if "changes" not in results.table_names:
        left_out = left_out | {"changes_detail"}
    return [
        item
        for item in AGENDA
        if item.key not in left_out and (item.stage is None or results.stage(item.stage))
    ]


def build(item: Item, results: Results) -> tuple[list[Block], str]:
    """The item's blocks or, where it has none, its stage's own account of why."""
    stage = (results.stage(item.stage) if item.stage else None) or {"status": "done", "message": ""}
    blocks = []
    if stage["status"] == "done" or item.key in _WITHOUT_THEIR_STAGE:
        blocks = importlib.import_module(f"tasks.report.sections.{item.key}").build(results)
    opening = "This stage failed: " if stage["status"] == "failed" else ""
    return blocks, "" if blocks else opening + stage["message"]


def stage_title(stage: str) -> str:
    """A stage by the name that a reader of the report knows."""
    titles = {item.stage: item.title for item in reversed(AGENDA)} | {
        "liquidity": "Liquidity ratios"
    }
    titles |= {"history": "Flow history", "deposits": "Deposit behaviour"}
    titles |= {"transfer_prices": "Transfer prices", "policy": "Policy grid", "limits": "Limits"}
    titles |= {"sensitivities": "Sensitivities"}
    return titles.get(stage, stage)
