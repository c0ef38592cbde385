"""Operational risk: exposure by scenario, and scores on the risk matrix."""

import polars as pl

from almanac import formatting as fmt
from schemas.charts import Chart, Heatmap, Series
from schemas.sections import Block
from schemas.tables.oprisk import TOTAL
from tasks.store.results import Results

_MOST_CURVES = 5


def build(results: Results) -> list[Block]:
    blocks = []
    if results.table("operational_risk") is not None:
        blocks.append(_exposure(results))
    scores = results.table("risk_scores")
    if scores is not None and scores.height:
        blocks.append(_scores(scores, results.read("risk_matrix")))
    return blocks


def _exposure(results: Results) -> Block:
    cuts, ranking, membership = (
        results.read(name) for name in ("operational_risk", "oprisk_ranking", "oprisk_membership")
    )
    cuts = cuts.filter(pl.col("alpha") == cuts["alpha"][0])
    table = ranking.join(cuts, on="scenario", maintain_order="left")
    total, largest = table.row(-1, named=True), table["scenario"][0]
    low, likely, high = (fmt.amount(total[k], results.currency) for k in ("low", "likely", "high"))
    sentence = (
        f"Operational losses most likely average {likely} a year, with a range of {low} to {high} "
        f"at α = {total['alpha']:g}. The largest scenario is {largest}."
    )
    action = ""
    if total["appetite"] is None:
        sentence += " Set oprisk.appetite to see how possible it is to exceed it."
    else:
        appetite = fmt.amount(total["appetite"], results.currency)
        sentence += (
            f" Exceeding the appetite of {appetite} has a possibility of "
            f"{fmt.number(total['possibility'])} and a necessity of "
            f"{fmt.number(total['necessity'])}."
        )
        if total["likely"] > total["appetite"]:
            action = (
                f"Likely operational losses of {likely} a year exceed the appetite of "
                f"{appetite}: start with {largest}."
            )
    names = table["scenario"].to_list()[:-1][:_MOST_CURVES]
    return Block(
        "Exposure",
        sentence,
        _membership_charts(membership, names, total["appetite"], results.currency),
        table.select("rank", "scenario", "low", "likely", "high", "centroid"),
        action=action,
    )


def _membership_charts(
    membership: pl.DataFrame, names: list[str], appetite: float | None, currency: str
) -> tuple[Chart, Chart]:
    def curve(name: str, label: str) -> Series:
        cuts = membership.filter(pl.col("scenario") == name)
        losses, alphas = [*cuts["low"], *cuts["high"][::-1]], [*cuts["alpha"], *cuts["alpha"][::-1]]
        return Series(label, losses, alphas)

    def chart(name: str, title: str, series: list[Series]) -> Chart:
        return Chart(name, title, tuple(series), "Loss a year", "Membership", x_currency=currency)

    line = [] if appetite is None else [Series("Appetite", [appetite] * 2, [0, 1], "dashed")]
    return (
        chart("oprisk_total", "How possible each total loss is", [curve(TOTAL, "Total"), *line]),
        chart("oprisk_scenarios", "The largest scenarios", [curve(name, name) for name in names]),
    )


def _scores(scores: pl.DataFrame, grid: pl.DataFrame) -> Block:
    top = scores.row(0, named=True)
    sentence = (
        f"{top['scenario']} scores highest on the risk matrix, at {fmt.number(top['score'])} "
        f"({top['level']}). The strongest rule behind it is: {top['rules_fired'].split('; ')[0]}."
    )
    level = pl.col("level").map_elements(str.capitalize, pl.String)
    table = scores.select("scenario", "inputs", "score", level)
    return Block("Risk matrix", sentence, (_heatmap(grid),), table)


def _heatmap(grid: pl.DataFrame) -> Heatmap:
    rows = grid.partition_by("y", maintain_order=True)

    def tick(value: float | None) -> str:
        return "" if value is None else fmt.amount(value) if abs(value) >= 1000 else f"{value:.3g}"

    return Heatmap(
        "risk_matrix",
        "Risk score",
        [tick(x) for x in rows[0]["x"]],
        [tick(row["y"][0]) for row in rows],
        [row["score"].to_list() for row in rows],
        fmt.label(grid["x_input"][0]),
        fmt.label(grid["y_input"][0] or ""),
    )
