-- The megabytes that a query over all transactions may hold before it spills to disk.
-- They grow with the history and with the threads, since not all of a query's state can spill.
SELECT greatest(800, 250 * current_setting('threads'), count(*) // 12500)::BIGINT FROM transactions
