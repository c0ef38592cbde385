-- The stored postings of a span of days that a later load has cancelled.
SELECT posted.rowid AS row
FROM stored.transactions AS posted SEMI JOIN stored.cancellations AS void
    ON void.account_id = posted.account_id AND void.date = posted.date AND void.id = posted.id
    AND void.load_id > posted.load_id
    AND coalesce(void.amount, 0) IN (0, abs(posted.amount))
    AND (void.branch <> posted.branch) IS NOT TRUE
WHERE posted.date BETWEEN $first_date AND $last_date
