-- Documents are `json`, not `jsonb`, which refuses \u0000 and respells numbers: a result must come back as it went in.
-- `format` is the version of a row's documents. A binary chunk has its version in its first byte.

CREATE TABLE regimen.series (
    id          uuid PRIMARY KEY,
    owner       text NOT NULL,
    format      smallint NOT NULL,
    -- What the chunks need to become a series again.
    layout      json NOT NULL,
    -- How the upload was read.
    reading     json NOT NULL,
    -- The caller's idempotency key, and a digest of the request that it came with.
    request_key text,
    fingerprint bytea,
    created_at  timestamptz NOT NULL DEFAULT now(),
    UNIQUE (owner, request_key)
);
CREATE INDEX series_by_owner ON regimen.series (owner, id);
CREATE INDEX series_by_age ON regimen.series (created_at);

CREATE TABLE regimen.series_chunks (
    series_id uuid NOT NULL REFERENCES regimen.series ON DELETE CASCADE,
    kind      text NOT NULL,
    first_row bigint NOT NULL,
    end_row   bigint NOT NULL,
    data      bytea NOT NULL,
    PRIMARY KEY (series_id, kind, first_row)
);

CREATE TABLE regimen.jobs (
    id          uuid PRIMARY KEY,
    owner       text NOT NULL,
    -- Deferred, so that a job can take its request key before the series that came with it is written.
    series_id   uuid NOT NULL REFERENCES regimen.series ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED,
    format      smallint NOT NULL,
    spec        json NOT NULL,
    state       text NOT NULL DEFAULT 'queued'
                CHECK (state IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    progress    double precision NOT NULL DEFAULT 0,
    -- Rises each time a worker takes the job. A worker may write only while this is still its number.
    attempt     integer NOT NULL DEFAULT 0,
    -- The attempts that a stopping worker gave up, which do not count against the job.
    handed_back integer NOT NULL DEFAULT 0,
    error       json CHECK ((error IS NOT NULL) = (state = 'failed')),
    request_key text,
    fingerprint bytea,
    created_at  timestamptz NOT NULL DEFAULT now(),
    started_at  timestamptz,
    ended_at    timestamptz,
    UNIQUE (owner, request_key)
);
CREATE INDEX jobs_by_owner ON regimen.jobs (owner, id);
CREATE INDEX jobs_by_state ON regimen.jobs (state, owner, id);
CREATE INDEX jobs_by_series ON regimen.jobs (series_id, id);
CREATE INDEX jobs_by_end ON regimen.jobs (ended_at) WHERE ended_at IS NOT NULL;

-- A result and all that hangs from it is written in the transaction that makes its job succeed.
CREATE TABLE regimen.results (
    job_id     uuid PRIMARY KEY REFERENCES regimen.jobs ON DELETE CASCADE,
    settings   json NOT NULL,
    warnings   json NOT NULL,
    threshold  double precision NOT NULL,
    row_count  bigint NOT NULL,
    components bigint NOT NULL
);

-- In these three, `body` is the item as the API shows it. The other columns are there to be queried.
CREATE TABLE regimen.change_points (
    job_id     uuid NOT NULL REFERENCES regimen.results ON DELETE CASCADE,
    position   bigint NOT NULL,
    row_index  bigint NOT NULL,
    confidence double precision NOT NULL,
    body       json NOT NULL,
    PRIMARY KEY (job_id, position)
);

CREATE TABLE regimen.segments (
    job_id    uuid NOT NULL REFERENCES regimen.results ON DELETE CASCADE,
    position  bigint NOT NULL,
    first_row bigint NOT NULL,
    end_row   bigint NOT NULL,
    regime    bigint NOT NULL,
    body      json NOT NULL,
    PRIMARY KEY (job_id, position)
);

CREATE TABLE regimen.parameters (
    job_id   uuid NOT NULL REFERENCES regimen.results ON DELETE CASCADE,
    position bigint NOT NULL,
    segment  bigint NOT NULL,
    body     json NOT NULL,
    PRIMARY KEY (job_id, position)
);

CREATE TABLE regimen.result_chunks (
    job_id    uuid NOT NULL REFERENCES regimen.results ON DELETE CASCADE,
    kind      text NOT NULL,
    first_row bigint NOT NULL,
    end_row   bigint NOT NULL,
    data      bytea NOT NULL,
    PRIMARY KEY (job_id, kind, first_row)
);

-- Measured floats hardly compress, and trying slows every write.
ALTER TABLE regimen.series_chunks ALTER data SET STORAGE EXTERNAL;
ALTER TABLE regimen.result_chunks ALTER data SET STORAGE EXTERNAL;

-- Wakes whoever waits on a row, in any process.
CREATE FUNCTION regimen.announce_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('regimen_changes', OLD.id::text);
    RETURN NULL;
END
$$;

CREATE TRIGGER announce_change AFTER UPDATE OR DELETE ON regimen.jobs
    FOR EACH ROW EXECUTE FUNCTION regimen.announce_change();
