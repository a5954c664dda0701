-- One text serves SQLite and PostgreSQL. Times are epoch milliseconds. A body
-- is the JSON of a type in internal/record; other columns repeat what is searched.

-- +goose Up
CREATE TABLE inbox (
    event_key TEXT PRIMARY KEY,
    kept_from BIGINT NOT NULL,
    change_id BIGINT NOT NULL DEFAULT 0,
    body      TEXT -- NULL once answered
);

CREATE TABLE outbox (
    id   BIGINT PRIMARY KEY,
    body TEXT NOT NULL,
    file BYTEA
);

CREATE TABLE changes (
    id           BIGINT PRIMARY KEY,
    state        TEXT NOT NULL,
    is_open      INTEGER NOT NULL,
    requester_id BIGINT NOT NULL,
    undoes       BIGINT NOT NULL,
    written      INTEGER NOT NULL,
    body         TEXT NOT NULL
);
CREATE INDEX changes_open ON changes (id) WHERE is_open = 1;
CREATE INDEX changes_by_requester ON changes (requester_id, id) WHERE written > 0;
CREATE INDEX changes_by_undoes ON changes (undoes) WHERE undoes > 0;

CREATE TABLE change_rows (
    change_id  BIGINT NOT NULL,
    place      INTEGER NOT NULL,
    target_id  BIGINT NOT NULL,
    state      TEXT NOT NULL,
    written_at BIGINT NOT NULL,
    body       TEXT NOT NULL,
    PRIMARY KEY (change_id, place)
);
CREATE INDEX change_rows_by_target ON change_rows (target_id, written_at) WHERE written_at > 0;

CREATE TABLE audit (
    seq        BIGINT PRIMARY KEY,
    change_ref TEXT NOT NULL,
    target_id  BIGINT NOT NULL,
    body       TEXT NOT NULL,
    hash       TEXT NOT NULL
);
CREATE INDEX audit_by_change ON audit (change_ref, seq);
CREATE INDEX audit_by_target ON audit (target_id, seq);

CREATE TABLE floods (
    sender_id BIGINT NOT NULL,
    ends_at   BIGINT NOT NULL,
    refusals  INTEGER NOT NULL,
    body      TEXT NOT NULL,
    PRIMARY KEY (sender_id, ends_at)
);

CREATE TABLE forms (
    id         TEXT PRIMARY KEY,
    expires_at BIGINT NOT NULL,
    body       TEXT NOT NULL
);

CREATE TABLE pins (
    name    TEXT PRIMARY KEY,
    user_id BIGINT NOT NULL
);

CREATE TABLE settings (
    name TEXT PRIMARY KEY,
    body TEXT NOT NULL
);

CREATE TABLE key_sightings (
    account_id  BIGINT NOT NULL,
    fingerprint TEXT NOT NULL,
    first_seen  BIGINT NOT NULL,
    PRIMARY KEY (account_id, fingerprint)
);

CREATE TABLE key_reminders (
    account_id  BIGINT NOT NULL,
    fingerprint TEXT NOT NULL,
    deadline    BIGINT NOT NULL,
    threshold   BIGINT NOT NULL,
    PRIMARY KEY (account_id, fingerprint, deadline, threshold)
);
