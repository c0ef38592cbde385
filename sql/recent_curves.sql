-- The curves of the 400 days to $as_of, and every policy rate: what recent deals were priced on.
-- Where two loads give the same tenor, the later one counts.
SELECT date, coalesce(currency, $currency) AS currency, tenor_months,
       rate_pct::DOUBLE AS rate_pct, quote::VARCHAR AS quote
FROM curves
WHERE date <= $as_of AND (date >= $as_of::DATE - 400 OR quote = 'policy')
QUALIFY row_number() OVER (
    PARTITION BY coalesce(curves.currency, $currency), quote IS NOT DISTINCT FROM 'policy', date,
                 tenor_months
    ORDER BY load_id DESC, line DESC
) = 1
ORDER BY ALL
