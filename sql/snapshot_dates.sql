-- The dates of a load's snapshots; null for an undated one.
SELECT DISTINCT as_of FROM stored.{kind} WHERE load_id = $load_id ORDER BY as_of
