-- How many call reports were loaded or ended since their rates were last worked out.
SELECT count(*) FROM stored.filings JOIN loads USING (load_id) WHERE NOT rated OR status <> 'live'
