"""The headline figures of every bank of a panel, and a bank's place among those of its size."""

from bisect import bisect_right

import numpy as np
import polars as pl

from almanac.earnings.simulation import Simulation, to_the_bank
from almanac.market.shocks import Shock
from almanac.panel.banks import USD, Panel

c = pl.col
SIZES = (1e8, 3e8, 1e9, 3e9, 1e10, 1e11)
"""The edges of the peer groups, in dollars of assets."""
LEAST_PEERS = 20
PEER_FIGURES = {
    "Net interest income over assets": 100 * c.nii / c.assets,
    "Tier 1 capital over assets": 100 * c.capital / c.assets,
    "Market value of equity over book assets": 100 * c.market_value / c.assets,
    "Worst loss of value over Tier 1": c.worst_eve_loss_pct,
}


def screen(panel: Panel, filings: pl.DataFrame) -> pl.DataFrame:
    """`filings`, which has each `institution`'s `capital`, with what a run of each would find."""
    year = Simulation(panel.run_off(panel.dated_run_off(Shock(), 12)), panel.priced, {USD: 1.0})
    figures = {
        "institution": panel.institutions,
        "nii": year.total(lambda own: own.whole.interest, to_the_bank).sum(axis=1),
        "market_value": np.sum(list(panel.market_values().values()), axis=0),
        "worst_eve_change": panel.worst_eve_change(),
    }
    loss_pct = pl.when(c.capital > 0).then(100 * (-c.worst_eve_change).clip(0) / c.capital)
    measured = filings.join(
        pl.DataFrame(figures), on="institution", how="left", maintain_order="left"
    )
    return measured.with_columns(worst_eve_loss_pct=loss_pct)


def peer_group(filings: pl.DataFrame, institution: str) -> pl.DataFrame:
    """Those in its band of `assets`. Where they are too few, the nearest in size."""
    assets = filings.filter(institution=institution)["assets"][0]
    band = bisect_right(SIZES, assets)
    least, most = (0, *SIZES, np.inf)[band : band + 2]
    alike = filings.filter(c.assets.is_between(least, most, closed="left"))
    nearest = filings.sort((c.assets / assets).log().abs(), "institution").head(LEAST_PEERS + 1)
    return alike if alike.height > LEAST_PEERS else nearest


def percentiles(screened: pl.DataFrame, institution: str) -> list[dict[str, object]]:
    """For each figure: the bank's, the peers' quartiles, and the share of peers that are lower."""
    rows: list[dict[str, object]] = []
    for name, figure in PEER_FIGURES.items():
        own = screened.filter(institution=institution).select(figure).item()
        others = screened.remove(institution=institution).filter(figure.is_not_null())
        if own is None or others.is_empty():
            continue
        values = others.select(figure).to_series().to_numpy()
        quartiles = np.percentile(values, [25, 50, 75])
        rows.append(
            dict(
                zip(
                    ("lower_quartile_pct", "median_pct", "upper_quartile_pct"),
                    quartiles,
                    strict=True,
                )
            )
            | {"figure": name, "bank_pct": own, "percentile": round(100 * np.mean(values < own))}
            | {"peers": len(values), "least_assets": others["assets"].min()}
            | {"most_assets": others["assets"].max()}
        )
    return rows
