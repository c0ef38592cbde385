"""The bank among the institutions of its size."""

from almanac import formatting as fmt
from schemas.sections import Block
from tasks.store.results import Results


def build(results: Results) -> list[Block]:
    rows = results.read("peers")
    first = rows.row(0, named=True)
    least, most = (fmt.amount(first[name], "USD") for name in ("least_assets", "most_assets"))
    places = (
        f"{figure[0].lower()}{figure[1:]} is above that of {percentile}%".replace("tier", "Tier")
        for figure, percentile in rows["figure", "percentile"].rows()
    )
    sentence = (
        f"Among {first['peers']:,} others with assets of {least} to {most}, its "
        f"{fmt.listing(places)}. All are measured from the same download on the same defaults, "
        "so its own figures here may differ from those above."
    )
    return [Block("Percentiles", sentence, table=rows.drop("peers", "least_assets", "most_assets"))]
