-- Rows by currency among the transactions, loans, positions and ledger known on a date, most first.
SELECT currency, count(*) AS records
FROM (
    SELECT currency FROM transactions WHERE date <= $as_of
    UNION ALL
    SELECT currency FROM loans WHERE date <= $as_of
    UNION ALL
    SELECT currency FROM positions WHERE as_of IS NULL OR as_of <= $as_of
    UNION ALL
    SELECT currency FROM ledger WHERE as_of IS NULL OR as_of <= $as_of
)
GROUP BY currency
ORDER BY records DESC, currency
