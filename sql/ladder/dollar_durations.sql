-- Each side's market value, dollar duration (value x duration) and dollar convexity.
-- A liability's dv01 is the bank's gain, so its sign is turned.
SELECT
    shown_as AS currency,
    coalesce(sum(value) FILTER (side = 'asset'), 0) AS assets,
    coalesce(sum(value) FILTER (side = 'liability'), 0) AS liabilities,
    0 - 1e4 * sum(dv01) FILTER (side = 'asset') AS asset_dollar_duration,
    1e4 * sum(dv01) FILTER (side = 'liability') AS liability_dollar_duration,
    0 - 1e4 * coalesce(sum(dv01) FILTER (side = 'off_balance'), 0) AS swap_dollar_duration,
    1e8 * sum(dv01_change) FILTER (side = 'asset') AS asset_dollar_convexity,
    0 - 1e8 * sum(dv01_change) FILTER (side = 'liability') AS liability_dollar_convexity,
    1e8 * coalesce(sum(dv01_change) FILTER (side = 'off_balance'), 0) AS swap_dollar_convexity
FROM durations
GROUP BY shown_as
ORDER BY shown_as
