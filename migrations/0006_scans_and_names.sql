ALTER TABLE regimen.series ADD COLUMN name text;

-- A scan is a job with `scan`, and no worker ever takes it. Its work is done by jobs that have it as their `parent`: one
-- for each `part`, and when those have all succeeded, one without a part, which merges them. They end with the scan.
ALTER TABLE regimen.jobs
    ADD COLUMN name   text,
    ADD COLUMN scan   json,
    ADD COLUMN parent uuid REFERENCES regimen.jobs ON DELETE CASCADE,
    ADD COLUMN part   json;
CREATE INDEX jobs_by_parent ON regimen.jobs (parent) WHERE parent IS NOT NULL;

-- Of a scan, `body` is the item as the API shows it. Of a part, it is what the merge needs to know of a series.
CREATE TABLE regimen.scan_series (
    job_id   uuid NOT NULL REFERENCES regimen.jobs ON DELETE CASCADE,
    position bigint NOT NULL,
    body     json NOT NULL,
    PRIMARY KEY (job_id, position)
);

CREATE TABLE regimen.scan_groups (LIKE regimen.scan_series INCLUDING ALL);
ALTER TABLE regimen.scan_groups ADD FOREIGN KEY (job_id) REFERENCES regimen.jobs ON DELETE CASCADE;
