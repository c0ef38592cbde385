-- The mean rate of each liability without a maturity in every snapshot, over the accounts that
-- bear interest.
SELECT product, coalesce(currency, $currency) AS currency, as_of AS date,
       round(weighted_avg(rate_pct, balance::DOUBLE), 9) AS rate_pct
FROM positions
WHERE as_of <= $as_of AND side = 'liability' AND maturity_date IS NULL
    AND rate_pct <> 0 AND balance > 0
GROUP BY ALL
ORDER BY ALL
