-- The value of each product in each scenario, on exact dates and at the standardised midpoints.
-- Undated items stand at book value. Equity is what is being valued, so it is left out.
SELECT
    ladder.scenario,
    ladder.currency,
    side,
    product,
    sum(principal) AS balance,
    sum(yearly_interest) AS yearly_interest,
    fsum(valued * coalesce(discount, 1)) AS value,
    sum(valued * discount * day / 365) AS time_weighted_value,
    sum(slotted * coalesce(midpoint, 1)) AS midpoint_value,
    fsum(market_value) AS market_value
FROM ladder
LEFT JOIN factors USING (scenario, currency, day)
WHERE side <> 'equity' AND ladder.scenario <> 'contractual'
GROUP BY ALL
ORDER BY ALL
