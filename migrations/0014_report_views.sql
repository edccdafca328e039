-- The views `report_*` are for people's own queries, and stay supported. See docs/sql.md. The functions only serve them.

-- `jsonb` refuses \u0000, so one name that held it would fail every query.
CREATE FUNCTION regimen.queryable(body json) RETURNS jsonb LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT CASE WHEN strpos(body::text, E'\\u0000') = 0 THEN body::jsonb
        ELSE regexp_replace(body::text, E'(?<!\\\\)((?:\\\\\\\\)*)\\\\u0000', E'\\1\\\\ufffd', 'g')::jsonb END
$$;

-- Null for a year, a build's number or any other label. A time without an offset is in the zone, or else in UTC.
CREATE FUNCTION regimen.moment(label text, zone text) RETURNS timestamptz LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF label ~ '^[0-9]{4}-[0-9]{2}$' THEN
        label := label || '-01';
    END IF;
    IF label IS NULL OR label !~ '^[0-9]{4}-[0-9]{2}-[0-9]{2}($|[T ])' THEN
        RETURN NULL;
    END IF;
    BEGIN
        IF label ~ '[T ].*(Z|[+-][0-9]{2}(:?[0-9]{2})?)$' THEN
            RETURN label::timestamptz;
        END IF;
        RETURN label::timestamp AT TIME ZONE coalesce(zone, 'UTC');
    EXCEPTION WHEN data_exception THEN
        RETURN NULL;
    END;
END
$$;

CREATE FUNCTION regimen.change_fields(body jsonb, zone text) RETURNS TABLE (
    index bigint, "time" timestamptz, time_label text, kind text, direction text, before double precision,
    after double precision, size double precision, percent double precision, percent_low double precision,
    percent_high double precision, confidence double precision, score double precision, interval_low bigint,
    interval_high bigint, "end" bigint, reverted_at bigint, provisional boolean, columns text[], shifts jsonb,
    region jsonb, attributes jsonb, attributes_before jsonb, coincides_with text[]
) LANGUAGE sql STABLE AS $$
    SELECT it.index, regimen.moment(it.time, zone), it.time, it.kind, it.direction, it.before, it.after, it.size,
        it.percent, (it.percent_interval ->> 'low')::float8, (it.percent_interval ->> 'high')::float8, it.confidence,
        it.score, (it.interval ->> 'low')::bigint, (it.interval ->> 'high')::bigint, it.end, it.reverted_at,
        coalesce(it.provisional, false), it.columns, it.shifts, it.region, coalesce(it.attributes, '{}'),
        coalesce(it.attributes_before, '{}'), coalesce(it.coincides_with, '{}')
    FROM jsonb_to_record(body) AS it (
        index bigint, "time" text, kind text, direction text, before float8, after float8, size float8, percent float8,
        percent_interval jsonb, confidence float8, score float8, "interval" jsonb, "end" bigint, reverted_at bigint,
        provisional boolean, columns text[], shifts jsonb, region jsonb, attributes jsonb, attributes_before jsonb,
        coincides_with text[]
    )
$$;

-- The jobs that people have asked for, each with the zone in which its times were written.
CREATE VIEW regimen.zoned_jobs AS
SELECT jobs.id, jobs.owner, coalesce(jobs.name, series.name) AS name, jobs.created_at,
    coalesce(regimen.queryable(jobs.spec) ->> 'time_zone', regimen.queryable(series.reading) #>> '{options,time_zone}') AS zone
FROM regimen.jobs JOIN regimen.series ON series.id = jobs.series_id
WHERE jobs.parent IS NULL;

CREATE VIEW regimen.report_changes AS
SELECT job.owner, job.id AS job_id, job.name AS job_name, job.created_at, found.series, found.labels, change.*
FROM regimen.zoned_jobs AS job,
    LATERAL (
        SELECT NULL AS series, '{}'::jsonb AS labels, regimen.queryable(coalesce(exact_body, body)) AS body
        FROM regimen.change_points WHERE job_id = job.id
        UNION ALL
        SELECT scanned.name, scanned.labels, jsonb_array_elements(scanned.change_points)
        FROM regimen.scan_series,
            jsonb_to_record(regimen.queryable(body)) AS scanned (name text, labels jsonb, change_points jsonb)
        WHERE job_id = job.id
    ) AS found,
    regimen.change_fields(found.body, job.zone) AS change;

CREATE VIEW regimen.report_segments AS
SELECT job.owner, job.id AS job_id, job.name AS job_name, job.created_at, position AS segment, first_row AS start,
    end_row AS "end", regime, regimen.moment(it.first_time, job.zone) AS "time",
    regimen.moment(it.last_time, job.zone) AS time_end, it.first_time, it.last_time, it.statistics
FROM regimen.zoned_jobs AS job JOIN regimen.segments ON job_id = job.id,
    jsonb_to_record(regimen.queryable(body)) AS it (first_time text, last_time text, statistics jsonb);

CREATE VIEW regimen.report_parameters AS
SELECT job.owner, job.id AS job_id, job.name AS job_name, job.created_at, segment, it.*
FROM regimen.zoned_jobs AS job JOIN regimen.parameters AS fitted ON job_id = job.id,
    jsonb_to_record(regimen.queryable(body)) AS it (
        component bigint, "column" text, model text, parameters jsonb, log_likelihood float8, seasons jsonb
    );

CREATE VIEW regimen.report_watch_changes AS
SELECT watch.owner, watch.id AS watch_id, settings.name AS watch_name, found.id, state, phase, note, announced, group_id,
    found.created_at, it.series, coalesce(it.labels, '{}') AS labels, it.rows,
    regimen.moment(it.ended_at, settings.spec ->> 'time_zone') AS ended_at, change.*
FROM regimen.watches AS watch JOIN regimen.watch_changes AS found ON watch_id = watch.id,
    jsonb_to_record(regimen.queryable(watch.settings)) AS settings (name text, spec jsonb),
    regimen.queryable(found.body) AS fields,
    jsonb_to_record(fields) AS it (series text, labels jsonb, rows bigint, ended_at text),
    regimen.change_fields(fields, settings.spec ->> 'time_zone') AS change;
