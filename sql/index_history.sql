-- Every quote of each index on or before $as_of. Where two loads give it, the later one counts.
SELECT date, "index", rate_pct, coalesce(currency, $currency) AS currency
FROM index_rates
WHERE date <= $as_of
QUALIFY row_number() OVER (
    PARTITION BY "index", coalesce(index_rates.currency, $currency), date
    ORDER BY load_id DESC, line DESC
) = 1
ORDER BY ALL
