-- A key is 256 random bits, so a plain SHA-256 is as hard to reverse as the key is to guess.
CREATE TABLE regimen.keys (
    id         uuid PRIMARY KEY,
    owner      text NOT NULL,
    digest     bytea NOT NULL UNIQUE,
    -- How the key begins, to tell which one a person holds.
    hint       text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    revoked_at timestamptz
);
