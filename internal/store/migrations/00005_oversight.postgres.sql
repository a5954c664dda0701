-- +goose Up
-- The index reads the actor's id out of the body, so it covers earlier entries and cannot be
-- edited apart from them. That takes each engine's own functions, and so a file for each.
CREATE INDEX audit_by_actor ON audit (split_part(split_part(body, '"actor":{"id":"', 2), '"', 1), seq);

-- Restoring a backup of an earlier format leaves these tables behind. Used codes must stay used,
-- but what was seen of the pod's audit trail is no longer in the chain.
CREATE TABLE IF NOT EXISTS code_ledgers (
    user_id BIGINT PRIMARY KEY,
    body    TEXT NOT NULL
);

DROP TABLE IF EXISTS trail_seen;
CREATE TABLE trail_seen (
    digest  TEXT PRIMARY KEY,
    made_at BIGINT NOT NULL
);

DROP TABLE IF EXISTS cards;
CREATE TABLE cards (
    change_id  BIGINT NOT NULL,
    message_id TEXT NOT NULL,
    state      TEXT NOT NULL,
    body       TEXT NOT NULL,
    PRIMARY KEY (change_id, message_id)
);
