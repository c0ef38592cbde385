-- Principal by the earlier of its repayment and its next reset, with the contractual gap beside
-- it. Undated items, equity among them, never reprice and have a row of their own.
WITH all_buckets AS (
    SELECT position, bucket, first_day, last_day FROM buckets
    UNION ALL
    SELECT max(position) + 1, 'not sensitive', NULL, NULL FROM buckets
),
placed AS (
    SELECT scenario, shown_as, position, side, sum(repricing) AS amount
    FROM ladder
    JOIN all_buckets
        ON coalesce(day, -1) BETWEEN coalesce(first_day, -1)
        AND coalesce(last_day, if(first_day IS NULL, -1, 1e6::INT))
    GROUP BY ALL
),
slotted AS (
    SELECT
        shown_as, position, bucket, first_day, last_day,
        coalesce(sum(amount) FILTER (scenario = 'base' AND side = 'asset'), 0) AS assets,
        coalesce(sum(amount) FILTER (scenario = 'base' AND side IN ('liability', 'equity')), 0)
            AS liabilities,
        coalesce(sum(amount) FILTER (scenario = 'base' AND side = 'off_balance'), 0) AS swaps,
        coalesce(
            sum(if(side IN ('liability', 'equity'), -amount, amount))
                FILTER (scenario = 'contractual'),
            0
        ) AS contractual_gap
    FROM all_buckets
    CROSS JOIN (SELECT DISTINCT shown_as FROM ladder)
    LEFT JOIN placed USING (shown_as, position)
    GROUP BY ALL
)
SELECT
    shown_as AS currency,
    * EXCLUDE (shown_as, position),
    assets - liabilities + swaps AS gap,
    sum(gap) OVER so_far AS cumulative_gap,
    sum(contractual_gap) OVER so_far AS contractual_cumulative_gap
FROM slotted
WINDOW so_far AS (PARTITION BY shown_as ORDER BY position)
ORDER BY shown_as, position
