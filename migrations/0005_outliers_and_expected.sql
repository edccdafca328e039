-- The defaults are for results from before this migration, and from a worker that has yet to be replaced.
ALTER TABLE regimen.results
    ADD COLUMN outliers json NOT NULL DEFAULT '[]',
    -- The names of the columns that have expected values. The nth has the chunks of kind `expected_n`, from 0.
    ADD COLUMN expected_columns json NOT NULL DEFAULT '[]';

-- A server of the first release fails on a kind of change that it does not know. For such a change, `body` has the
-- nearest kind that it does know, and this is the item as the API shows it.
ALTER TABLE regimen.change_points ADD COLUMN exact_body json;
