-- What deals were priced on: the curves of the 400 days to $as_of, the last one of each earlier
-- month, and every policy rate.
-- Where two loads give the same tenor, the later one counts.
SELECT date, coalesce(currency, $currency) AS currency, tenor_months,
       rate_pct::DOUBLE AS rate_pct, quote::VARCHAR AS quote
FROM curves
WHERE date <= $as_of
QUALIFY (
    date >= $as_of::DATE - 400 OR quote = 'policy'
    OR date = max(date) OVER (
        PARTITION BY coalesce(curves.currency, $currency), quote IS NOT DISTINCT FROM 'policy',
                     last_day(date)
    )
) AND row_number() OVER (
    PARTITION BY coalesce(curves.currency, $currency), quote IS NOT DISTINCT FROM 'policy', date,
                 tenor_months
    ORDER BY load_id DESC, line DESC
) = 1
ORDER BY ALL
