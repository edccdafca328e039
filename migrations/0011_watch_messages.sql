ALTER TABLE regimen.watch_changes
    ADD COLUMN phase text NOT NULL DEFAULT 'lasting' CHECK (phase IN ('found', 'lasting', 'ended')),
    ADD COLUMN group_id uuid;
-- As text, since the operators of JSON refuse a document that holds a NUL.
UPDATE regimen.watch_changes SET phase = 'ended' WHERE body::text ~ '[,{]\s*"reverted_at":\s*[0-9]';

ALTER TABLE regimen.watches
    -- The silences and the failure that it has told of, and how its latest messages fared.
    ADD COLUMN notices    json NOT NULL DEFAULT '{}',
    ADD COLUMN deliveries json NOT NULL DEFAULT '[]';

-- An outline now has its series' labels and cadence. The next run gives each again.
TRUNCATE regimen.watch_states;

ALTER TABLE regimen.endpoints ADD COLUMN format text NOT NULL DEFAULT 'standard';

ALTER TABLE regimen.calls
    -- A `check` is for silence, and has no endpoint. The body of `alerts` is those that were last sent.
    ADD COLUMN task     text NOT NULL DEFAULT 'webhook' CHECK (task IN ('webhook', 'pull', 'check', 'alerts')),
    -- It may have been deleted since.
    ADD COLUMN watch_id uuid,
    ADD COLUMN number   bigint GENERATED ALWAYS AS IDENTITY;
UPDATE regimen.calls SET task = 'pull', watch_id = id WHERE body IS NULL;

-- Where people reach the page. Workers read it for the links in messages.
CREATE TABLE regimen.site (
    is_only    boolean PRIMARY KEY DEFAULT true CHECK (is_only),
    public_url text NOT NULL
);
