-- The last date in each month, up to $as_of, of a ledger or a filing in its last four days.
SELECT max(as_of) AS as_of
FROM (SELECT as_of FROM ledger UNION SELECT as_of FROM filings)
WHERE as_of <= $as_of AND last_day(as_of) - as_of < 4
GROUP BY last_day(as_of)
ORDER BY ALL
