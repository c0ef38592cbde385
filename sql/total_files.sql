-- The files whose rows are totals, and never single accounts.
SELECT file FROM filings
UNION
SELECT file FROM loads WHERE load_id IN (SELECT load_id FROM ledger)
