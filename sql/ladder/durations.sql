-- Effective duration and convexity of each product, from revaluing one basis point either way.
-- dv01 and dv01_change are the bank's: a rise in the value of a liability is a loss.
WITH shifted AS (
    SELECT
        currency,
        side,
        product,
        sum(balance) FILTER (scenario = 'base') AS balance,
        sum(yearly_interest) FILTER (scenario = 'base') AS yearly_interest,
        sum(time_weighted_value) FILTER (scenario = 'base') AS time_weighted_value,
        sum(value) FILTER (scenario = 'base') AS base,
        sum(value) FILTER (scenario = '+1bp') AS up,
        sum(value) FILTER (scenario = '-1bp') AS down,
        -- A swap is worth about nothing, so a sensitivity relative to its value means nothing.
        if(side = 'off_balance', NULL, nullif(base, 0)) AS divisor
    FROM amounts
    GROUP BY currency, side, product
)
SELECT
    side,
    product,
    currency,
    balance,
    100 * yearly_interest / nullif(balance, 0) AS rate_pct,
    base AS value,
    (down - up) / 2e-4 / divisor AS duration_years,
    (up + down - 2 * base) / 1e-8 / divisor AS convexity,
    coalesce(time_weighted_value, 0) / divisor AS macaulay_years,
    if(side = 'liability', down - up, up - down) / 2 AS dv01,
    if(side = 'liability', 2 * base - up - down, up + down - 2 * base) AS dv01_change
FROM shifted
ORDER BY currency, side, product
