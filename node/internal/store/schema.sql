-- Format 1 of the store. Amounts are decimal text in wei, times are Unix
-- seconds, and a network is "<chain id>:<instance>/<contract>/<account>".

CREATE TABLE jobs (
    id       TEXT PRIMARY KEY,
    network  TEXT    NOT NULL,
    created  INTEGER NOT NULL,
    updated  INTEGER NOT NULL,
    ended    INTEGER NOT NULL DEFAULT 0, -- its results are out, and its bulk is gone
    spec     TEXT    NOT NULL,           -- JSON: jobSpec
    progress TEXT    NOT NULL            -- JSON: jobProgress
) STRICT;

-- A job's module and state in pieces, and the diffs since that state.
CREATE TABLE pieces (
    seq  INTEGER PRIMARY KEY,
    job  TEXT    NOT NULL REFERENCES jobs ON DELETE CASCADE,
    kind INTEGER NOT NULL,
    data BLOB    NOT NULL
) STRICT;
CREATE INDEX pieces_by_job ON pieces (job, kind);

CREATE TABLE items (
    job  TEXT    NOT NULL REFERENCES jobs ON DELETE CASCADE,
    item INTEGER NOT NULL,
    path BLOB    NOT NULL, -- file names need not be UTF-8
    name BLOB    NOT NULL,
    PRIMARY KEY (job, item)
) STRICT, WITHOUT ROWID;

CREATE TABLE failures (
    job    TEXT    NOT NULL REFERENCES jobs ON DELETE CASCADE,
    item   INTEGER NOT NULL,
    path   BLOB    NOT NULL,
    status INTEGER NOT NULL,
    detail BLOB    NOT NULL,
    PRIMARY KEY (job, item)
) STRICT, WITHOUT ROWID;

-- What each session cost: a job's total is the sum of signed - base.
CREATE TABLE spending (
    job     TEXT NOT NULL,
    channel BLOB NOT NULL,
    base    TEXT NOT NULL,
    signed  TEXT NOT NULL,
    PRIMARY KEY (job, channel, base)
) STRICT, WITHOUT ROWID;

CREATE TABLE outgoing (
    id      BLOB PRIMARY KEY,
    network TEXT    NOT NULL,
    job     TEXT    NOT NULL,
    settled INTEGER NOT NULL,
    record  TEXT    NOT NULL, -- JSON: outgoingRecord
    rounds  BLOB              -- paid for and not yet applied
) STRICT;

CREATE TABLE incoming (
    id      BLOB PRIMARY KEY,
    network TEXT    NOT NULL,
    payer   BLOB    NOT NULL,
    payee   BLOB    NOT NULL,
    salt    BLOB    NOT NULL,
    status  INTEGER NOT NULL,
    deposit TEXT    NOT NULL,
    claimed TEXT    NOT NULL,
    expiry  INTEGER NOT NULL,
    amount  TEXT    NOT NULL DEFAULT '0', -- of the last voucher
    proof   BLOB,                         -- its signature, then its key
    closing INTEGER NOT NULL DEFAULT 0,
    kept    INTEGER NOT NULL DEFAULT 0,
    left_ms INTEGER NOT NULL,             -- Unix milliseconds
    unpaid  BLOB
) STRICT;
CREATE INDEX incoming_by_status ON incoming (network, status);

-- What was claimed on channels whose rows have been pruned.
CREATE TABLE earnings (
    network TEXT PRIMARY KEY,
    claimed TEXT NOT NULL
) STRICT;

CREATE TABLE suspects (
    peer     BLOB PRIMARY KEY,
    failures INTEGER NOT NULL,
    until    INTEGER NOT NULL
) STRICT;

-- Transactions in flight, in the sender's own format, by "<chain id>:<instance>/<account>".
CREATE TABLE journals (
    account TEXT PRIMARY KEY,
    pending BLOB
) STRICT;

-- What an executor had earned in all by the end of each minute in which it started or earned.
CREATE TABLE history (
    network TEXT    NOT NULL,
    minute  INTEGER NOT NULL, -- its first second
    earned  TEXT    NOT NULL,
    PRIMARY KEY (network, minute)
) STRICT, WITHOUT ROWID;

-- The earnings that have been sent on to another address.
CREATE TABLE payouts (
    network TEXT PRIMARY KEY,
    sent    TEXT NOT NULL
) STRICT;
