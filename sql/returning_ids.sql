-- A new load's postings whose ids an older load has: for the very same posting (`kept`), with
-- another amount (`changed`), or for one that has nothing else in common with it (`reused`).
WITH marked AS NOT MATERIALIZED (
    SELECT
        rowid AS row, load_id, id, abs(amount)::DOUBLE AS size,
        hash(id, account_id, branch, date, amount) AS by_values,
        hash(id, account_id, branch, date) AS by_key,
        hash(id, amount) AS by_amount
    FROM stored.transactions
    WHERE id IS NOT NULL AND date BETWEEN $first_date AND $last_date
),
old AS MATERIALIZED (SELECT * FROM marked WHERE load_id <> $load_id)
SELECT
    CASE
        WHEN by_values IN (SELECT by_values FROM old) THEN 'kept'
        WHEN by_key IN (SELECT by_key FROM old) THEN 'changed'
        WHEN by_amount NOT IN (SELECT by_amount FROM old) THEN 'reused'
    END AS fate,
    row,
    size
FROM marked
WHERE load_id = $load_id AND id IN (SELECT id FROM old)
