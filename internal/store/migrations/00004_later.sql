-- +goose Up
-- A scheduled Change is not open, so that it costs nothing until it is due. due_at is 0 for every other.
ALTER TABLE changes ADD COLUMN due_at BIGINT NOT NULL DEFAULT 0;
CREATE INDEX changes_due ON changes (due_at, id) WHERE due_at > 0;
CREATE INDEX changes_scheduled_by ON changes (requester_id) WHERE due_at > 0;
CREATE INDEX change_rows_planned ON change_rows (target_id) WHERE state = 'planned';

-- Restoring a backup of an earlier format leaves this table behind. Its rights must still end, so it is kept.
CREATE TABLE IF NOT EXISTS right_leases (
    account_id BIGINT NOT NULL,
    field      TEXT NOT NULL,
    ends_at    BIGINT NOT NULL, -- 0 while a Change is taking the right back
    body       TEXT NOT NULL,
    PRIMARY KEY (account_id, field)
);
CREATE INDEX IF NOT EXISTS right_leases_by_end ON right_leases (ends_at) WHERE ends_at > 0;
