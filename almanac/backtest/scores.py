"""How far the predictions and the baselines missed."""

import polars as pl

c = pl.col


def compared(rows: pl.DataFrame) -> pl.DataFrame:
    """`predictions` beside the `actual_` amounts. The three misses lead from forecast to actual."""
    return rows.with_columns(
        nii=c.interest_income - c.interest_expense,
        actual_nii=c.actual_interest_income - c.actual_interest_expense,
    ).with_columns(
        miss_rates=c.on_rates - c.forecast_nii,
        miss_volume=c.nii - c.on_rates,
        miss_model=c.actual_nii - c.nii,
    )


ERRORS = {
    "interest_income": "actual_interest_income",
    "interest_expense": "actual_interest_expense",
    **dict.fromkeys(("nii", "forecast_nii", "last_year_nii", "last_quarter_nii"), "actual_nii"),
}


def error_pct(name: str) -> pl.Expr:
    return pl.when(c(ERRORS[name]) != 0).then(100 * (c(name) / c(ERRORS[name]) - 1))


def scores(rows: pl.DataFrame) -> pl.DataFrame:
    """For each prediction and baseline: the median error without its sign, and with it."""
    return pl.concat(
        rows.select(
            figure=pl.lit(name),
            cases=error_pct(name).count(),
            median_error_pct=error_pct(name).abs().median(),
            worst_tenth_pct=error_pct(name).abs().quantile(0.9),
            bias_pct=error_pct(name).median(),
        )
        for name in ERRORS
    )
