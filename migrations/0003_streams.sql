-- A stream keeps no rows, only the detector's state. That changes in one statement with `row_count` and the events, and
-- only if `row_count` is still what the state was computed from, so any process can take any append.
CREATE TABLE regimen.streams (
    id          uuid PRIMARY KEY,
    owner       text NOT NULL,
    format      smallint NOT NULL,
    spec        json NOT NULL,
    -- The settings, columns and warnings, so that a read need not decode the state.
    outline     json NOT NULL,
    state       bytea CHECK ((state IS NULL) = (closed_at IS NOT NULL)),
    row_count   bigint NOT NULL DEFAULT 0,
    event_count bigint NOT NULL DEFAULT 0,
    request_key text,
    fingerprint bytea,
    created_at  timestamptz NOT NULL DEFAULT now(),
    closed_at   timestamptz,
    UNIQUE (owner, request_key)
);
CREATE INDEX streams_by_owner ON regimen.streams (owner, id);
ALTER TABLE regimen.streams ALTER state SET STORAGE EXTERNAL;

-- `body` is the event as the API shows it.
CREATE TABLE regimen.stream_events (
    stream_id   uuid NOT NULL REFERENCES regimen.streams ON DELETE CASCADE,
    number      bigint NOT NULL,
    detected_at bigint NOT NULL,
    body        json NOT NULL,
    PRIMARY KEY (stream_id, number)
);
CREATE INDEX stream_events_by_row ON regimen.stream_events (stream_id, detected_at);

-- Most appends bring no event, and wake nobody.
CREATE TRIGGER announce_news AFTER UPDATE ON regimen.streams FOR EACH ROW
    WHEN (NEW.event_count <> OLD.event_count OR NEW.closed_at IS NOT NULL) EXECUTE FUNCTION regimen.announce_change();
CREATE TRIGGER announce_change AFTER DELETE ON regimen.streams FOR EACH ROW EXECUTE FUNCTION regimen.announce_change();
