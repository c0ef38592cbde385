-- Three more kinds of input, the branch of a posting or a loan, and what a load was read from.

ALTER TABLE loads ADD COLUMN part INTEGER DEFAULT 0;  -- which of a file's source entries, from 0
ALTER TABLE loads ADD COLUMN headings VARCHAR;        -- JSON

DROP VIEW transactions;
DROP VIEW loans;
ALTER TABLE stored.transactions ADD COLUMN branch VARCHAR;
ALTER TABLE stored.loans ADD COLUMN branch VARCHAR;

CREATE TABLE stored.ledger (
    source VARCHAR NOT NULL,
    as_of DATE,
    account VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    side VARCHAR NOT NULL,              -- asset, liability, equity, income or expense
    balance DECIMAL(28, 4) NOT NULL,    -- positive on the side's usual debit or credit
    currency VARCHAR,
    branch VARCHAR,
    load_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    line BIGINT NOT NULL,
    live BOOLEAN NOT NULL DEFAULT true
);

CREATE TABLE stored.index_rates (
    date DATE NOT NULL,
    "index" VARCHAR NOT NULL,
    rate_pct DOUBLE NOT NULL,
    currency VARCHAR,
    load_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    line BIGINT NOT NULL,
    live BOOLEAN NOT NULL DEFAULT true
);

CREATE TABLE stored.schedules (
    id VARCHAR NOT NULL,
    date DATE NOT NULL,
    principal DECIMAL(28, 4) NOT NULL,
    interest DECIMAL(28, 4) NOT NULL,
    load_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    line BIGINT NOT NULL,
    live BOOLEAN NOT NULL DEFAULT true
);

CREATE VIEW transactions AS SELECT * EXCLUDE (live) FROM stored.transactions WHERE live;
CREATE VIEW loans AS SELECT * EXCLUDE (live) FROM stored.loans WHERE live;
CREATE VIEW ledger AS SELECT * EXCLUDE (live) FROM stored.ledger WHERE live;
CREATE VIEW index_rates AS SELECT * EXCLUDE (live) FROM stored.index_rates WHERE live;
CREATE VIEW schedules AS SELECT * EXCLUDE (live) FROM stored.schedules WHERE live;
