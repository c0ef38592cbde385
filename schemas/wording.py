"""Names and sentences on forecasts, which the findings and the report share."""

from almanac import formatting as fmt


def model_title(model: str) -> str:
    return fmt.label(model.replace("naive", "no_change"))


def series_title(name: str, currency: str | None) -> str:
    """Only the bank's own series have a currency. A file's `deposits` may be of any kind."""
    return "Demand and savings deposits" if name == "deposits" and currency else fmt.label(name)


def verdict(model: str, beats_naive: bool | None) -> str:
    """What the backtest says of the chosen model, in words."""
    if model == "naive":
        return "no model did better than assuming no change"
    best = f"{fmt.words(model).replace('naive', 'no change')} did best"
    if beats_naive is None:
        return f"{best}, on too few origins to rule out chance"
    if beats_naive:
        return f"{best}, and beat no change by more than chance"
    return f"{best}, but its lead over no change could be chance"
