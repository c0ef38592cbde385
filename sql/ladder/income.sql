-- Twelve months' interest on a constant balance sheet: what today's contracts earn, plus what
-- their repaid principal earns when it is renewed for the rest of the year.
WITH averages AS (
    SELECT currency, side, product,
           100 * sum(yearly_interest) / nullif(sum(principal), 0) AS average_pct
    FROM ladder
    WHERE scenario = 'base' AND kind IN ('fixed', 'floating')
    GROUP BY ALL
),
priced AS (
    SELECT *, coalesce(renewal_rate_pct, average_pct, 0) AS today_pct
    FROM ladder
    JOIN terms USING (product, currency, product_class)
    LEFT JOIN averages USING (currency, side, product)
    LEFT JOIN moves USING (scenario, currency, day)
    WHERE side <> 'equity' AND coalesce(day, 0) < $horizon_days
)
SELECT
    scenario,
    currency,
    side,
    product,
    sum(income) + coalesce(
        sum(
            principal * ($horizon_days - day) / 365
            * greatest(today_pct + move_pct, least(today_pct, coalesce(rate_floor_pct, -100))) / 100
        ) FILTER (kind IN ('fixed', 'floating')),
        0
    ) AS value
FROM priced
GROUP BY ALL
ORDER BY ALL
