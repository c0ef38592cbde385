-- How many of a load's rows have a value in each column.
SELECT count(COLUMNS(*)) FROM stored.{kind} WHERE load_id = $load_id
