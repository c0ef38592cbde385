-- The schedules that have a payment after $as_of, each as its latest load gives it.
SELECT id, date, principal::DOUBLE AS principal, interest::DOUBLE AS interest
FROM (SELECT * FROM schedules QUALIFY load_id = max(load_id) OVER (PARTITION BY id))
QUALIFY max(date) OVER (PARTITION BY id) > $as_of
ORDER BY id, date, line
