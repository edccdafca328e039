DROP TABLE regimen.released_watch_rows;
ALTER TABLE regimen.watches DROP COLUMN pulled_until;
ALTER TABLE regimen.watch_changes DROP COLUMN row_id;
