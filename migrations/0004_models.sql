-- A training job's report is its result. It stays with the job if the model is deleted.
ALTER TABLE regimen.jobs ADD COLUMN report json;

-- A trained model is written in the transaction that makes its job succeed, and then outlives the job and its series.
CREATE TABLE regimen.models (
    id          uuid PRIMARY KEY,
    owner       text NOT NULL,
    job_id      uuid UNIQUE REFERENCES regimen.jobs ON DELETE SET NULL,
    format      smallint NOT NULL,
    -- A copy of the one in the file, so that a list need not decode any model.
    report      json NOT NULL,
    -- Byte for byte what an export gives. It has a version of its own.
    file        bytea NOT NULL,
    -- Of an import. A trained model's key is its job's.
    request_key text,
    fingerprint bytea,
    created_at  timestamptz NOT NULL DEFAULT now(),
    UNIQUE (owner, request_key)
);
CREATE INDEX models_by_owner ON regimen.models (owner, id);
