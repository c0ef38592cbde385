-- Whether each column may hold a value. Most files use few of them, and statistics need no scan.
SELECT stats(COLUMNS(*)).has_no_null::BOOLEAN IS NOT FALSE FROM positions LIMIT 1
