-- Principal and interest by the bucket they are paid in, as customers are expected to behave and,
-- beside it, as the contracts say. Undated items, equity among them, fall in the last bucket.
-- Swaps count by their net interest in each bucket.
WITH sides AS (
    SELECT scenario, shown_as, position, side,
           sum(principal) AS principal, sum(principal + interest) AS flow
    FROM ladder
    JOIN buckets ON coalesce(day, 1e6::INT) BETWEEN first_day AND coalesce(last_day, 1e6::INT)
    GROUP BY scenario, currency, shown_as, position, side
),
directed AS (
    SELECT
        *,
        CASE side WHEN 'asset' THEN flow WHEN 'off_balance' THEN greatest(flow, 0) ELSE 0 END
            AS inflow,
        CASE side WHEN 'asset' THEN 0 WHEN 'off_balance' THEN greatest(-flow, 0) ELSE flow END
            AS outflow
    FROM sides
),
slotted AS (
    SELECT
        shown_as, position, bucket, first_day, last_day,
        coalesce(sum(inflow) FILTER (scenario = 'base'), 0) AS inflows,
        coalesce(sum(outflow) FILTER (scenario = 'base'), 0) AS outflows,
        coalesce(sum(principal) FILTER (scenario = 'base' AND side = 'asset'), 0) AS principal_in,
        coalesce(sum(principal) FILTER (scenario = 'base' AND side <> 'asset'), 0) AS principal_out,
        coalesce(sum(inflow) FILTER (scenario = 'contractual'), 0) AS contractual_inflows,
        coalesce(sum(outflow) FILTER (scenario = 'contractual'), 0) AS contractual_outflows
    FROM buckets
    CROSS JOIN (SELECT DISTINCT shown_as FROM ladder)
    LEFT JOIN directed USING (shown_as, position)
    GROUP BY ALL
)
SELECT
    shown_as AS currency,
    * EXCLUDE (shown_as, position),
    inflows - outflows AS gap,
    sum(gap) OVER so_far AS cumulative_gap,
    100 * sum(gap) OVER so_far / nullif(sum(outflows) OVER so_far, 0) AS cumulative_gap_pct,
    contractual_inflows - contractual_outflows AS contractual_gap,
    sum(contractual_gap) OVER so_far AS contractual_cumulative_gap
FROM slotted
WINDOW so_far AS (PARTITION BY shown_as ORDER BY position)
ORDER BY shown_as, position
