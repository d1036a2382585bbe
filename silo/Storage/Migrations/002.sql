-- A removed tenant, and a job in the state 'removed', are gone for users. Their rows are then deleted in small steps.
ALTER TABLE tenants ADD COLUMN removed BIGINT NOT NULL DEFAULT 0;

-- While this is 1, a training job's shards hold the counts of an iteration that has ended, and are being emptied.
ALTER TABLE jobs ADD COLUMN stale_counts BIGINT NOT NULL DEFAULT 0;

-- The tenants that have rows still to be deleted or emptied.
CREATE TABLE purges (
  tenant TEXT PRIMARY KEY
);

-- A shard with many bytes of results stores them in runs, and its own "results" become empty once all are there.
-- A run is the JSON Lines of "count" inputs from offset "first" on, cut into "parts" rows that are numbered from 0.
CREATE TABLE runs (
  job TEXT NOT NULL REFERENCES jobs ON DELETE CASCADE,
  first BIGINT NOT NULL,
  part BIGINT NOT NULL,
  parts BIGINT NOT NULL,
  count BIGINT NOT NULL,
  lines BYTEA NOT NULL,
  PRIMARY KEY (job, first, part)
);

-- Health checks write here, to learn whether the store takes writes.
CREATE TABLE probes (
  id BIGINT PRIMARY KEY,
  written BIGINT NOT NULL,
  filler BYTEA
);

-- Work on the whole store that does not fit in one transaction. A silo does it, and then deletes the row.
CREATE TABLE chores (
  name TEXT PRIMARY KEY
);
INSERT INTO chores VALUES ('cut results into runs'), ('erase free pages');
