"""The first screen: are we within limits, what changed and why, and what to do."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from almanac import formatting as fmt
from almanac.settings.limits import AMBER, BREACH, INDICATIVE, NOT_MEASURED, STATUSES, WITHIN
from schemas.sections import Block, Point
from tasks.report import advice, agenda, limits
from tasks.report.cautions import cautions, proviso
from tasks.report.comparison import compared_run, movement, since
from tasks.report.sections.policy import worst_cases
from tasks.report.sections.sensitivities import next_to_set
from tasks.report.tables import Cell, Table, tone
from tasks.store.results import Results

_TILES = ("total_assets", "total_deposits", "capital", "nii", "market_value", "duration_gap_years")
_OF_RATE_RISK = r"\.|^(worst_|ncua_|duration_gap|earnings_at_risk|breaking_shock)"
_MOST_TILES = 6
_MOST_POINTS = 3
_MOST_LIMITS = 8


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    change: str
    doubt: str
    """How far the defaults could move it."""


@dataclass(frozen=True)
class Summary:
    verdict: Point | None
    proviso: str
    tiles: list[Tile]
    limits: Table | None
    changes: list[Point]
    actions: list[Point]
    cautions: list[Point]
    to_set: list[Point]


def summarise(
    results: Results, blocks: Mapping[str, Sequence[Block]], broken: Sequence[str]
) -> Summary:
    """`blocks` are those of each section, and `broken` the sections that could not be built."""
    table = results.table("limits")
    rows = [] if table is None else table.to_dicts()
    return Summary(
        verdict=None if table is None else _verdict(rows, results),
        proviso=proviso(results),
        tiles=_tiles(results),
        limits=_limits(rows, results.currency) if rows else None,
        changes=_changes(results, blocks),
        actions=_actions(rows, blocks, results),
        cautions=cautions(results, broken),
        to_set=next_to_set(results),
    )


def _verdict(rows: list[dict[str, Any]], results: Results) -> Point:
    counts = {status: sum(row["status"] == status for row in rows) for status in STATUSES}
    words = {BREACH: "breached", INDICATIVE: "in doubt", AMBER: "at amber"}
    words[NOT_MEASURED] = "not measured"
    parts = [f"{fmt.plural(counts[s], 'limit')} {word}" for s, word in words.items() if counts[s]]
    if not rows:
        return Point("Set them under limits in almanac.yaml.", "", "No limits are set", "unknown")
    if not parts and counts[WITHIN]:
        checked = fmt.plural(counts[WITHIN], "limit")
        text = f"{checked} checked; none is at amber or red."
        if unlimited := _unlimited_rate_risk(rows, results):
            return Point(f"{text} {unlimited}", "", "No limit is set on rate risk", "unknown")
        return Point(text, "", "Within limits", "good")
    if not parts:
        return Point("None of their figures is defined.", "", "No limit applies", "unknown")
    worst = [row for row in rows if row["status"] in words][:_MOST_POINTS]
    text = " ".join(limits.describe(row, results.currency) for row in worst)
    return Point(text, "", fmt.listing(parts), tone(worst[0]["status"]))


def _unlimited_rate_risk(rows: list[dict[str, Any]], results: Results) -> str:
    """What a verdict of "within limits" would hide."""
    if "policy_grid" not in results.table_names:
        return ""
    is_limited = any(re.search(_OF_RATE_RISK, row["name"]) for row in rows)
    return "" if is_limited else worst_cases(results)


def _tiles(results: Results) -> list[Tile]:
    rows = results.headlines.to_dicts()
    if results.stage("limits"):
        rows = [row for name in _TILES for row in rows if row["name"] == name]
    else:
        stages = {item.stage for item in agenda.items_of(results)}
        rows = [row for row in rows if row["stage"] in stages]
    earlier = compared_run(results)
    return [
        Tile(
            row["label"],
            fmt.quantity(row["value"], row["unit"], results.currency),
            movement(row, earlier, results.currency),
            limits.span_text(row, None),
        )
        for row in rows[:_MOST_TILES]
    ]


def _limits(rows: list[dict[str, Any]], currency: str) -> Table:
    on_grid = [row for row in rows if "." in row["name"] and row["status"] == WITHIN]
    listed = [row for row in rows if row not in on_grid]
    # The policy grid names its own limits, and no other part of the board's names the rest.
    shown = [
        row
        for n, row in enumerate(listed)
        if n < _MOST_LIMITS or ("." not in row["name"] and row["status"] != WITHIN)
    ]
    cells = [
        [
            Cell(row["label"] + (" *" if row["source"] == "default" else ""), "name"),
            Cell(limits.value_text(row, currency), "number"),
            *(Cell(limits.level_text(row, one, currency), "number") for one in ("amber", "red")),
            Cell(row["status"].capitalize(), tone=tone(row["status"]) or "unknown"),
        ]
        for row in shown
    ]
    numbers = [Cell(heading, "number") for heading in ("Now", "Amber", "Red")]
    left = len(rows) - len(shown) - len(on_grid)
    notes = [
        "* The rule set's level, since none is set." * any(r["source"] == "default" for r in shown),
        f"{fmt.plural(len(on_grid), 'more limit')} by scenario: within." * bool(on_grid),
        f"The detail lists {left} more." * bool(left),
    ]
    caption = " ".join(filter(None, notes))
    return Table([Cell("Measure"), *numbers, Cell("Status")], cells, set(), caption)


def _changes(results: Results, blocks: Mapping[str, Sequence[Block]]) -> list[Point]:
    stage = results.stage("changes")
    if not stage:
        return []
    earlier = compared_run(results)
    points = [Point(block.sentence, "what_if") for block in blocks.get("what_if", ())[:1]]
    points += _new_statuses(results, earlier) if earlier else [Point(stage["message"])]
    for key in ("changes", "changes_detail"):
        points += [Point(block.sentence, key) for block in blocks.get(key, ())]
    replaced = results.manifest["supersedes"]
    if replaced and not results.manifest["reused_from"] and earlier and earlier.run_id != replaced:
        points.append(Point(f"This run replaces {replaced}, an earlier run of the same date."))
    return points


def _new_statuses(results: Results, earlier: Results) -> list[Point]:
    now, before = results.table("limits"), earlier.table("limits")
    if now is None or before is None:
        return []
    moved = now.join(before, on="name", maintain_order="left").filter(
        pl.col("status") != pl.col("status_right")
    )
    moves = [
        f"{row['label']} has gone from {row['status_right']} to {row['status']}"
        for row in moved.to_dicts()
    ]
    if len(moves) > _MOST_POINTS:
        moves[_MOST_POINTS - 1 :] = [f"{len(moves) - _MOST_POINTS + 1} more limits have moved"]
    return [Point(f"{since(results)}: {'; '.join(moves)}.")] if moves else []


def _actions(
    rows: list[dict[str, Any]], blocks: Mapping[str, Sequence[Block]], results: Results
) -> list[Point]:
    points = [Point(one.action, key) for key, some in blocks.items() for one in some if one.action]
    points.sort(key=lambda point: point.section != "proposals")
    statuses = {row["status"] for row in rows}
    if BREACH in statuses and not any(point.section == "proposals" for point in points):
        points.insert(0, Point("Decide how to get back within limits: this run proposes no way."))
    if points and _trades_for_a_limit_in_doubt(rows, results):
        points[0] = replace(points[0], flag="Indicative", tone="unknown")
    if INDICATIVE in statuses:
        points.append(Point("Before acting on a limit in doubt, set the assumptions named below."))
    if NOT_MEASURED in statuses:
        points.append(Point("Supply what the unmeasured limits need, and run again."))
    if rows and not points:
        return [Point("No limit is breached, and this run makes no proposal.")]
    return points


def _trades_for_a_limit_in_doubt(rows: list[dict[str, Any]], results: Results) -> bool:
    """The plan mends the bank's own limits, even where defaults could decide them."""
    if not advice.is_of_a_bank(results) or advice.advice_of(results)["verdict"] != "trade":
        return False
    in_doubt = {
        row["name"] for row in rows if row["status"] == INDICATIVE and row["source"] == "setting"
    }
    return bool(in_doubt & set(results.read("proposal_limits")["limit"]))
