-- Removes a load's cancellations.
DELETE FROM stored.cancellations WHERE load_id = $load_id
