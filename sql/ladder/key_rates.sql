-- The change in economic value when one key rate rises by a basis point, behaviour held still.
-- The row without a tenor is what a parallel rise adds to their sum: mostly changed behaviour.
WITH net AS (
    SELECT shown_as, scenario, sum(if(side = 'liability', -value, value)) AS value
    FROM amounts
    GROUP BY ALL
),
keyed AS (
    SELECT net.shown_as, key_rate, tenor_years, net.value - base.value AS dv01
    FROM net
    JOIN keys USING (scenario)
    JOIN net AS base ON base.shown_as = net.shown_as AND base.scenario = 'base'
),
parallel AS (
    SELECT shown_as,
           (sum(value) FILTER (scenario = '+1bp') - sum(value) FILTER (scenario = '-1bp')) / 2 AS dv01
    FROM net
    GROUP BY shown_as
)
SELECT shown_as AS currency, key_rate, tenor_years, dv01
FROM keyed
UNION ALL
SELECT shown_as, 'behaviour and curvature', NULL, any_value(parallel.dv01) - sum(keyed.dv01)
FROM keyed
JOIN parallel USING (shown_as)
GROUP BY shown_as
ORDER BY currency, tenor_years NULLS LAST
