-- From format 1 to format 2.

-- A channel's record gains an audit, and a job's progress its count of gas, the
-- executors that it failed on and its hung items. Each is read as empty where it
-- is absent; rounds that a session of format 1 left unpaid therefore stay unpaid.

-- What transactions have burned, for each job and for an executor on each network.
CREATE TABLE gas (
    owner  TEXT PRIMARY KEY, -- a job's id, or a network
    burned TEXT NOT NULL
) STRICT;

-- The latest parts of those sums, so that none is counted twice.
CREATE TABLE charges (
    account TEXT    NOT NULL, -- as in journals
    nonce   INTEGER NOT NULL,
    owner   TEXT    NOT NULL,
    burned  TEXT    NOT NULL,
    PRIMARY KEY (account, nonce)
) STRICT, WITHOUT ROWID;

-- An incoming channel's last voucher before each top-up, in case that is undone.
CREATE TABLE covered (
    channel BLOB NOT NULL,
    amount  TEXT NOT NULL,
    proof   BLOB NOT NULL, -- as in incoming
    PRIMARY KEY (channel, amount)
) STRICT, WITHOUT ROWID;

-- Tells a payout from other transfers, whichever process sees it mined.
CREATE TABLE last_payouts (
    account TEXT PRIMARY KEY,
    network TEXT NOT NULL,
    amount  TEXT NOT NULL
) STRICT;

-- An item that is no file, such as a line, is held here.
ALTER TABLE items ADD COLUMN data BLOB;

-- Paused items, in pieces. The table pieces gains kinds for a command's bulk.
CREATE TABLE checkpoints (
    seq  INTEGER PRIMARY KEY,
    job  TEXT    NOT NULL REFERENCES jobs ON DELETE CASCADE,
    item INTEGER NOT NULL,
    data BLOB    NOT NULL
) STRICT;
CREATE INDEX checkpoints_by_item ON checkpoints (job, item);

-- The fee that a channel's first voucher carries. It is part of the spending
-- whose base is 0, unless that voucher has become void.
CREATE TABLE fees (
    job     TEXT NOT NULL,
    channel BLOB NOT NULL,
    fee     TEXT NOT NULL,
    PRIMARY KEY (job, channel)
) STRICT, WITHOUT ROWID;

-- The results of a job that is checked by a sample, until it ends. Such a job
-- also keeps, in checkpoints, the states in which executors took it up.
CREATE TABLE held (
    job      TEXT    NOT NULL REFERENCES jobs ON DELETE CASCADE,
    position INTEGER NOT NULL,
    output   BLOB,
    status   INTEGER NOT NULL,
    detail   BLOB,
    stderr   BLOB,
    files    BLOB,
    PRIMARY KEY (job, position)
) STRICT;

-- The events of a job that nobody watches, with any results that have no other place.
CREATE TABLE transcripts (
    seq    INTEGER PRIMARY KEY AUTOINCREMENT,
    job    TEXT    NOT NULL REFERENCES jobs ON DELETE CASCADE,
    result INTEGER NOT NULL,
    record TEXT    NOT NULL -- JSON: Remark
) STRICT;
CREATE INDEX transcripts_by_job ON transcripts (job);
