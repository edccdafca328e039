-- A comparison is a job with `compare`. Its series holds the history, and any new runs with it.
ALTER TABLE regimen.jobs ADD COLUMN compare json;

CREATE TABLE regimen.comparisons (
    job_id   uuid PRIMARY KEY REFERENCES regimen.jobs ON DELETE CASCADE,
    warnings json NOT NULL,
    unread   json NOT NULL
);

-- `body` is the item as the API shows it.
CREATE TABLE regimen.compared_series (
    job_id   uuid NOT NULL REFERENCES regimen.comparisons ON DELETE CASCADE,
    position bigint NOT NULL,
    body     json NOT NULL,
    PRIMARY KEY (job_id, position)
);
