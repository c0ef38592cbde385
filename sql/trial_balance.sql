-- The accounts of the ledgers that count, which are in `ledgers`, a result of snapshots.sql.
SELECT
    account,
    min(name) AS name,
    side,
    coalesce(currency, $currency) AS currency,
    sum(balance)::DECIMAL(38, 4) AS balance,
    arg_min(file, (load_id, line)) AS file,
    arg_min(line, (load_id, line)) AS line
FROM ledger
SEMI JOIN ledgers
    ON ledgers.source = ledger.source AND ledgers.as_of IS NOT DISTINCT FROM ledger.as_of
WHERE ledger.as_of IS NULL OR ledger.as_of <= $as_of
GROUP BY ALL
ORDER BY ALL
