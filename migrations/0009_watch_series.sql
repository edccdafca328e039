-- A watch keeps series in place of rows. Regimen moves the rows between this migration and the next, since the chunks are
-- in its own encoding. Under their new name, an older process can add none.
ALTER TABLE regimen.watch_rows RENAME TO released_watch_rows;

ALTER TABLE regimen.watches
    DROP COLUMN has_lost_rows,
    -- The version at which its `spec` or `history` last changed.
    ADD COLUMN revised      bigint NOT NULL DEFAULT 0,
    ADD COLUMN series_count bigint NOT NULL DEFAULT 0,
    ADD COLUMN row_count    bigint NOT NULL DEFAULT 0,
    -- What it has learnt from the rows as they came, how far it has pulled, and what its last run warned of.
    ADD COLUMN intake       json NOT NULL DEFAULT '{}',
    ADD COLUMN pull         json NOT NULL DEFAULT '{}',
    ADD COLUMN warnings     json NOT NULL DEFAULT '[]',
    -- Why a part of the run that is under way failed.
    ADD COLUMN failure      text;

-- These four have one index each, and only the watch for a foreign key. So no plan depends on their statistics.
CREATE TABLE regimen.watch_series (
    watch_id  uuid NOT NULL REFERENCES regimen.watches ON DELETE CASCADE,
    -- A digest of the watch, the labels and the measure.
    id        uuid NOT NULL,
    -- The watch's version when its rows last changed, and when any but its latest did.
    version   bigint NOT NULL,
    corrected bigint NOT NULL,
    -- The rows that it has ever had, and how many of those came as the watch's history.
    added     bigint NOT NULL,
    history   bigint NOT NULL,
    -- The Unix time of its last row, if that has a date.
    latest    double precision,
    tail_rows bigint NOT NULL,
    -- Its labels, its measure and its unit.
    about     json NOT NULL,
    -- Its latest rows, packed as a chunk is.
    tail      bytea NOT NULL,
    PRIMARY KEY (watch_id, id)
) WITH (toast_tuple_target = 8160, fillfactor = 50);

CREATE TABLE regimen.watch_chunks (
    watch_id  uuid NOT NULL REFERENCES regimen.watches ON DELETE CASCADE,
    series    uuid NOT NULL,
    -- The position of its last row: Unix time for a date, itself for a number, and otherwise 0.
    last      double precision NOT NULL,
    row_count bigint NOT NULL,
    data      bytea NOT NULL,
    PRIMARY KEY (watch_id, series, last)
) WITH (toast_tuple_target = 8160, autovacuum_vacuum_scale_factor = 0.03);

-- The columns of text of a row, once for all the series that have them.
CREATE TABLE regimen.watch_attributes (
    watch_id   uuid NOT NULL REFERENCES regimen.watches ON DELETE CASCADE,
    digest     bytea NOT NULL,
    -- The Unix time of the last row that has them, or infinity if that has no date.
    latest     double precision NOT NULL,
    attributes json NOT NULL,
    PRIMARY KEY (watch_id, digest)
);

-- What runs know of a series. Only they write it, so it never waits for a push.
CREATE TABLE regimen.watch_states (
    watch_id uuid NOT NULL REFERENCES regimen.watches ON DELETE CASCADE,
    series   uuid NOT NULL,
    -- The watch's version when it was last examined.
    version  bigint NOT NULL,
    trigger  bytea NOT NULL,
    outline  bytea NOT NULL,
    -- What the last look found, until a review has set that against the known changes.
    findings bytea,
    PRIMARY KEY (watch_id, series)
) WITH (toast_tuple_target = 8160, fillfactor = 50);

ALTER TABLE regimen.watch_series ALTER tail SET STORAGE EXTERNAL;
ALTER TABLE regimen.watch_chunks ALTER data SET STORAGE EXTERNAL;
ALTER TABLE regimen.watch_states
    ALTER trigger SET STORAGE EXTERNAL, ALTER outline SET STORAGE EXTERNAL, ALTER findings SET STORAGE EXTERNAL;

-- Where a change was last found. It has no series once the watch has taken another query.
ALTER TABLE regimen.watch_changes ADD COLUMN series uuid, ADD COLUMN position double precision NOT NULL DEFAULT 0;
CREATE INDEX changes_by_series ON regimen.watch_changes (series, position);

-- A run is done by jobs that have a `watch_id` and a `part`. Each is deleted as it ends.
ALTER TABLE regimen.jobs
    ALTER series_id DROP NOT NULL,
    ADD COLUMN watch_id uuid REFERENCES regimen.watches ON DELETE CASCADE;
CREATE INDEX jobs_by_watch ON regimen.jobs (watch_id) WHERE watch_id IS NOT NULL;

ALTER TABLE regimen.endpoints
    ADD COLUMN headers      json NOT NULL DEFAULT '[]',
    -- It has asked not to be called before this.
    ADD COLUMN paused_until timestamptz NOT NULL DEFAULT '-infinity';

-- A request that is to be made of an endpoint: a webhook, or with no `body` the next pull of the watch that has this id.
CREATE TABLE regimen.calls (
    id           uuid PRIMARY KEY,
    owner        text NOT NULL,
    endpoint     text NOT NULL,
    body         text,
    due_at       timestamptz NOT NULL DEFAULT now(),
    -- Rises each time a process takes it. That process renews the lease for as long as it lives.
    attempt      integer NOT NULL DEFAULT 0,
    leased_until timestamptz NOT NULL DEFAULT '-infinity'
);

-- Workers already listen on the queue's channel.
CREATE FUNCTION regimen.announce_call() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('jobs:insert', '');
    RETURN NULL;
END
$$;

CREATE TRIGGER announce_call AFTER INSERT OR UPDATE OF due_at ON regimen.calls
    FOR EACH ROW WHEN (NEW.due_at <= now()) EXECUTE FUNCTION regimen.announce_call();

CREATE OR REPLACE FUNCTION regimen.notify(owner text, endpoint text, body text) RETURNS void LANGUAGE sql STRICT AS $$
    INSERT INTO regimen.calls (id, owner, endpoint, body, due_at) VALUES (gen_random_uuid(), $1, $2, $3, now())
$$;

WITH tickets AS (
    DELETE FROM regimen_queue._private_jobs USING regimen_queue._private_tasks AS tasks
    WHERE tasks.id = task_id AND identifier IN ('webhook', 'watch')
    RETURNING identifier, payload, run_at, attempts
)
INSERT INTO regimen.calls (id, owner, endpoint, body, due_at, attempt)
SELECT (payload ->> 'id')::uuid, payload ->> 'owner', payload ->> 'endpoint', payload ->> 'body', run_at, attempts
FROM tickets WHERE identifier = 'webhook';
