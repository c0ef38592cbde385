-- A posting's time of day, and the rows by which a file cancels the postings of earlier files.

DROP VIEW transactions;
ALTER TABLE stored.transactions ADD COLUMN time VARCHAR;  -- such as 21:40
CREATE VIEW transactions AS SELECT * EXCLUDE (live) FROM stored.transactions WHERE live;

CREATE TABLE stored.cancellations (
    account_id VARCHAR NOT NULL,
    date DATE NOT NULL,
    id VARCHAR NOT NULL,
    branch VARCHAR,
    amount DECIMAL(18, 4),              -- without its sign
    load_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    line BIGINT NOT NULL
);
