-- Rows of a new load whose ids are in doubt beside an older load's. `moved` have an older row's id
-- and amount but another date, and `renumbered` its date and amount but another id: both count.
-- `changed` have its id and date but another amount, and took its place.
WITH new AS (SELECT * FROM stored.{kind} WHERE load_id = $load_id AND live AND id IS NOT NULL),
earlier AS NOT MATERIALIZED (
    SELECT * FROM stored.{kind}
    WHERE load_id <> $load_id AND date BETWEEN $first_date AND $last_date
),
old AS NOT MATERIALIZED (SELECT * FROM earlier WHERE live)
SELECT
    (
        SELECT struct_pack(rows := count(*), amount := sum(abs(amount))::DOUBLE)
        FROM new SEMI JOIN old
            ON old.id = new.id AND old.date <> new.date AND old.amount = new.amount
            AND old.account_id IS NOT DISTINCT FROM new.account_id
            AND (old.branch <> new.branch) IS NOT TRUE
    ) AS moved,
    (
        SELECT struct_pack(rows := count(*), amount := sum(abs(amount))::DOUBLE)
        FROM new SEMI JOIN old
            ON old.id <> new.id AND old.date = new.date AND old.amount = new.amount
            AND old.account_id = new.account_id
            AND (old.branch <> new.branch) IS NOT TRUE
    ) AS renumbered,
    (
        SELECT struct_pack(rows := count(*), amount := sum(abs(amount))::DOUBLE)
        FROM new SEMI JOIN earlier
            ON earlier.id = new.id AND earlier.date = new.date AND earlier.amount <> new.amount
            AND earlier.account_id IS NOT DISTINCT FROM new.account_id
            AND (earlier.branch <> new.branch) IS NOT TRUE
    ) AS changed
