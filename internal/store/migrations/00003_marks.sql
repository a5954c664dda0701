-- +goose Up
-- Restoring a backup of an earlier format leaves this table behind. It is rebuilt from the Changes.
DROP TABLE IF EXISTS change_marks;
-- A body is the list of marks that one row has left. lapses_at is 0 if it holds a key's.
CREATE TABLE change_marks (
    change_id BIGINT NOT NULL,
    place     INTEGER NOT NULL,
    lapses_at BIGINT NOT NULL,
    body      TEXT NOT NULL,
    PRIMARY KEY (change_id, place)
);

-- When the command was sent; 0 for a Change of an earlier format.
ALTER TABLE changes ADD COLUMN asked_at BIGINT NOT NULL DEFAULT 0;
DROP INDEX changes_by_requester;
CREATE INDEX changes_by_requester ON changes (requester_id, asked_at, id);

-- Earlier formats kept the rows of jobs that never started.
DELETE FROM change_rows WHERE change_id IN (
    SELECT id FROM changes WHERE is_open = 0 AND body LIKE '%"several":true%' AND body NOT LIKE '%"started":%'
);
