-- Files a load's positions under another source.
UPDATE stored.{kind} SET source = $source WHERE load_id = $load_id
