-- How many rows of older loads, in a span of days, have one of a new load's ids.
SELECT count(*) FROM stored.{kind}
WHERE load_id <> $load_id AND date BETWEEN $first_date AND $last_date
    AND id IN (SELECT id FROM stored.{kind} WHERE load_id = $load_id)
