-- From format 2 on, a row's body holds a list of actions. Older rows are converted
-- as they are read, so this only keeps out the release that cannot read the new ones.

-- +goose Up
SELECT 1;
