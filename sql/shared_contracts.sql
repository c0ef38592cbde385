-- How many of an old snapshot's rows a new one also holds. They are `alike` by id and terms. An id
-- may be a mere row number, so they are `named` only by a longer one, and `proven` only by a
-- balance or a date of their own. `drift` is how far all balances have moved, as a share of them.
WITH rows AS NOT MATERIALIZED (
    SELECT load_id, balance, hash({contract}) AS contract, {is_dated} AS is_dated, {id} AS id
    FROM stored.{kind}
),
new AS (SELECT * FROM rows WHERE load_id = $new),
old AS (
    SELECT
        *,
        contract IN (SELECT contract FROM new) AS is_alike,
        hash(contract, balance) IN (SELECT hash(contract, balance) FROM new) AS is_equal
    FROM rows
    WHERE load_id = $old
)
SELECT
    count(*) FILTER (is_alike) AS alike,
    count(*) FILTER (is_equal OR is_alike AND is_dated) AS proven,
    count(*) FILTER (
        is_equal OR is_alike AND (is_dated OR NOT regexp_full_match(id, 'line \d+|\d\d?\d?'))
    ) AS named,
    coalesce(sum(abs(balance)) FILTER (NOT is_alike), 0)::DOUBLE AS absent_amount,
    (
        SELECT coalesce(sum(abs(after - before)) / nullif(sum(abs(before)), 0), 1)::DOUBLE
        FROM (
            SELECT
                coalesce(sum(balance) FILTER (load_id = $old), 0) AS before,
                coalesce(sum(balance) FILTER (load_id = $new), 0) AS after
            FROM rows
            WHERE load_id IN ($old, $new)
            GROUP BY contract
        )
    ) AS drift
FROM old
