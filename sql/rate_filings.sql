-- Gives call reports' positions the `filed_rates`, and clears what is written anew beside them.
UPDATE stored.positions AS positions SET rate_pct = filed_rates.rate_pct
FROM filed_rates
WHERE positions.load_id = filed_rates.load_id
    AND positions.as_of = filed_rates.as_of
    AND positions.product = filed_rates.product;
DELETE FROM stored.index_rates WHERE load_id IN (SELECT load_id FROM stored.filings);
DELETE FROM stored.notes
WHERE "check" = 'call_report' AND load_id IN (SELECT load_id FROM filings);
DELETE FROM stored.filings WHERE load_id IN (SELECT load_id FROM loads WHERE status <> 'live');
UPDATE stored.filings SET rated = true;
