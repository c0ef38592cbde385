-- Postings that still count though a load has a cancelled row with their id: they are in that very
-- load, or differ from it in either date or amount.
SELECT count(*) AS rows, coalesce(sum(abs(posted.amount)), 0)::DOUBLE AS amount
FROM transactions AS posted
SEMI JOIN (SELECT * FROM stored.cancellations WHERE load_id = $load_id) AS void
    ON void.account_id = posted.account_id AND void.id = posted.id
    AND (void.date = posted.date OR void.amount = abs(posted.amount))
    AND (void.branch <> posted.branch) IS NOT TRUE
WHERE posted.date BETWEEN $first_date AND $last_date
