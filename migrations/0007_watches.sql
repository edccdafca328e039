-- A URL that the operator has named for an owner. The secret signs what is sent to it.
CREATE TABLE regimen.endpoints (
    owner      text NOT NULL,
    name       text NOT NULL,
    url        text NOT NULL,
    secret     text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (owner, name)
);

ALTER TABLE regimen.jobs ADD COLUMN notify text;
ALTER TABLE regimen.streams ADD COLUMN notify text;

-- Queues a webhook with the transaction, unless there is no endpoint. Its id stays the same through every attempt.
CREATE FUNCTION regimen.notify(owner text, endpoint text, body text) RETURNS void LANGUAGE plpgsql STRICT AS $$
BEGIN
    PERFORM regimen_queue.add_job('webhook', json_build_object(
        'id', gen_random_uuid(), 'owner', owner, 'endpoint', endpoint, 'body', body));
END
$$;

CREATE TABLE regimen.watches (
    id           uuid PRIMARY KEY,
    owner        text NOT NULL,
    format       smallint NOT NULL,
    settings     json NOT NULL,
    -- Rises with each push, pull and change of settings. A run has covered those up to `scanned`.
    version      bigint NOT NULL DEFAULT 0,
    scanned      bigint NOT NULL DEFAULT 0,
    -- Whether any row has been dropped for its age.
    has_lost_rows boolean NOT NULL DEFAULT false,
    -- The last moment that Prometheus was asked for, in milliseconds of Unix time.
    pulled_until bigint,
    last_run_at  timestamptz,
    last_error   text,
    request_key  text,
    fingerprint  bytea,
    created_at   timestamptz NOT NULL DEFAULT now(),
    UNIQUE (owner, request_key)
);
CREATE INDEX watches_by_owner ON regimen.watches (owner, id);
CREATE TRIGGER announce_change AFTER UPDATE OR DELETE ON regimen.watches
    FOR EACH ROW EXECUTE FUNCTION regimen.announce_change();

CREATE TABLE regimen.watch_rows (
    id         bigint GENERATED ALWAYS AS IDENTITY,
    watch_id   uuid NOT NULL REFERENCES regimen.watches ON DELETE CASCADE,
    -- A digest of the series, the time and the attributes, so that a resend replaces its rows.
    digest     bytea NOT NULL,
    labels     text NOT NULL,
    measure    text NOT NULL,
    time       text NOT NULL,
    -- The rows' order is this and then `id`. It is Unix time if `is_dated`, and 0 if the time is no number at all.
    position   double precision NOT NULL,
    is_dated   boolean NOT NULL,
    value      double precision NOT NULL,
    attributes json NOT NULL,
    -- Whether it came with the watch's first rows.
    is_history boolean NOT NULL,
    PRIMARY KEY (watch_id, digest)
);

CREATE TABLE regimen.watch_changes (
    id         uuid PRIMARY KEY,
    watch_id   uuid NOT NULL REFERENCES regimen.watches ON DELETE CASCADE,
    -- The row at which it was last found, which may since have been dropped.
    row_id     bigint NOT NULL,
    state      text NOT NULL DEFAULT 'open' CHECK (state IN ('open', 'accepted', 'dismissed', 'withdrawn')),
    note       text,
    announced  boolean NOT NULL,
    -- Only its first withdrawal is announced.
    was_withdrawn boolean NOT NULL DEFAULT false,
    body       json NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX changes_by_watch ON regimen.watch_changes (watch_id, id);
