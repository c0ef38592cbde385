-- Takes the ids off the postings in the registered frame `unnamed`.
UPDATE stored.transactions SET id = NULL WHERE rowid IN (SELECT row FROM unnamed)
