-- How many transactions are live, of any date.
SELECT count(*) FROM transactions
