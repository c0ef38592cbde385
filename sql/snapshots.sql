-- Each source's snapshot that counts on a date: its latest on or before it, or its undated one
-- if that was loaded later.
WITH snapshots AS (
    SELECT source, as_of, max(load_id) AS load_id
    FROM {kind}
    WHERE as_of IS NULL OR as_of <= $as_of
    GROUP BY source, as_of
    QUALIFY as_of IS NULL OR as_of = max(as_of) OVER (PARTITION BY source)
)
SELECT source, as_of
FROM snapshots
QUALIFY row_number() OVER (PARTITION BY source ORDER BY load_id DESC, as_of) = 1
ORDER BY source
