-- Every scenario of rates over time, as its latest load gives it. Rows with no currency are in
-- $currency, and give way to a row that names it.
SELECT scenario, date, coalesce(currency, $currency) AS currency, tenor_months, "index", rate_pct,
       quote
FROM rate_paths AS paths
QUALIFY row_number() OVER (
    PARTITION BY scenario, date, coalesce(paths.currency, $currency), tenor_months, "index"
    ORDER BY paths.currency NULLS LAST
) = 1
ORDER BY scenario, 3, date, tenor_months NULLS LAST, "index"
