-- Streams and models get names. A model that was trained here takes that of its job.
ALTER TABLE regimen.streams ADD COLUMN name text;
ALTER TABLE regimen.models ADD COLUMN name text;

UPDATE regimen.models SET name = coalesce(jobs.name, series.name)
FROM regimen.jobs JOIN regimen.series ON series.id = jobs.series_id
WHERE jobs.id = models.job_id;
