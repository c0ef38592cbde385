-- The days of the postings that a load cancels.
SELECT DISTINCT date FROM stored.cancellations WHERE load_id = $load_id ORDER BY date
