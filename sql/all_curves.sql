-- Every quote of every curve. Where two loads give the same one, the later counts.
SELECT date, coalesce(currency, $currency) AS currency, tenor_months,
       rate_pct::DOUBLE AS rate_pct, quote::VARCHAR AS quote
FROM curves
QUALIFY row_number() OVER (
    PARTITION BY coalesce(curves.currency, $currency), quote IS NOT DISTINCT FROM 'policy', date,
                 tenor_months
    ORDER BY load_id DESC, line DESC
) = 1
ORDER BY ALL
