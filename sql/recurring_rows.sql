-- What a new load says of an old one's rows. A row is `kept` if it comes again as it was, `changed`
-- if only its key does, and `redated` if only its date differs. Twins are numbered, so that each
-- needs a twin of its own.
WITH marked AS NOT MATERIALIZED (
    SELECT
        load_id,
        date,
        abs({amount})::DOUBLE AS amount,
        hash({values}, row_number() OVER (PARTITION BY load_id, {values})) AS by_values,
        hash({key}, row_number() OVER (PARTITION BY load_id, {key})) AS by_key,
        hash({undated}, row_number() OVER (PARTITION BY load_id, {undated})) AS by_undated
    FROM stored.{kind}
    WHERE load_id IN ($old, $new)
),
new AS MATERIALIZED (SELECT * FROM marked WHERE load_id = $new),
old AS (
    SELECT
        date,
        amount,
        CASE
            WHEN by_values IN (SELECT by_values FROM new) THEN 'kept'
            WHEN by_key IN (SELECT by_key FROM new) THEN 'changed'
            WHEN by_undated IN (SELECT by_undated FROM new) THEN 'redated'
            ELSE 'absent'
        END AS fate
    FROM marked
    WHERE load_id = $old
)
SELECT date, fate, count(*) AS rows, sum(amount) AS amount FROM old GROUP BY ALL ORDER BY ALL
