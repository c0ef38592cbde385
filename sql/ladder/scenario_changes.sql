-- What each product contributes to a figure, and its change from the base case.
-- Liabilities count against the bank.
WITH signed AS (
    SELECT position, scenario, currency, side, product,
           if(side = 'liability', 0 - value, value) AS value
    FROM amounts
    JOIN scenarios USING (scenario)
)
SELECT
    *,
    value - sum(value) FILTER (scenario = 'base') OVER (PARTITION BY currency, side, product)
        AS change
FROM signed
ORDER BY position, currency, side, product
