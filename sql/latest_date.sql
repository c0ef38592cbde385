-- The latest date in the transactions or positions; with neither, that of the loan tapes or ledger.
SELECT coalesce(
    greatest((SELECT max(date) FROM transactions), (SELECT max(as_of) FROM positions)),
    greatest((SELECT max(greatest(date, as_of)) FROM loans), (SELECT max(as_of) FROM ledger))
) AS latest
