-- The part of a stream's state that most appends leave as it is, and so do not write again. It follows `state`.
ALTER TABLE regimen.streams ADD COLUMN settled bytea NOT NULL DEFAULT '';
ALTER TABLE regimen.streams ALTER settled SET STORAGE EXTERNAL;
