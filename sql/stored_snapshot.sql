-- Every stored version of one source's snapshot of one date.
SELECT rowid AS row, * EXCLUDE (file) FROM stored.{kind}
WHERE source = $source AND as_of IS NOT DISTINCT FROM $as_of::DATE
