-- Every stored row of a kind, copies included.
SELECT rowid AS row, * EXCLUDE (file) FROM stored.{kind}
