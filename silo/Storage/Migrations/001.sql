-- Both databases read this. SQLite gives BYTEA no meaning, and stores the bytes as they are.
-- Times are milliseconds since 1970, UTC.

CREATE TABLE tenants (
  id TEXT PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  created BIGINT NOT NULL,
  stored_bytes BIGINT NOT NULL,
  quota_bytes BIGINT NOT NULL,
  quota_concurrency BIGINT NOT NULL,
  quota_operations DOUBLE PRECISION NOT NULL,
  quota_rate DOUBLE PRECISION NOT NULL
);

CREATE TABLE api_keys (
  tenant TEXT NOT NULL REFERENCES tenants ON DELETE CASCADE,
  id TEXT NOT NULL,
  hash TEXT NOT NULL,
  created BIGINT NOT NULL,
  PRIMARY KEY (tenant, id)
);

-- A model's files. The row stays while a version or a job names its hash.
CREATE TABLE sources (
  tenant TEXT NOT NULL REFERENCES tenants ON DELETE CASCADE,
  hash TEXT NOT NULL,
  bytes BIGINT NOT NULL,
  kind TEXT NOT NULL,
  start_label TEXT,
  unknown_token TEXT,
  file_name TEXT NOT NULL,
  lexicon_name TEXT,
  file BYTEA NOT NULL,
  lexicon BYTEA,
  PRIMARY KEY (tenant, hash)
);

-- A removed version keeps its row, with no hash, so that its number is never used again.
CREATE TABLE versions (
  tenant TEXT NOT NULL REFERENCES tenants ON DELETE CASCADE,
  name TEXT NOT NULL,
  version BIGINT NOT NULL,
  hash TEXT,
  upload_id TEXT NOT NULL,
  kind TEXT NOT NULL,
  bytes BIGINT NOT NULL,
  created BIGINT NOT NULL,
  used BIGINT NOT NULL,
  size TEXT NOT NULL,
  operations DOUBLE PRECISION NOT NULL,
  memory DOUBLE PRECISION NOT NULL,
  PRIMARY KEY (tenant, name, version)
);

CREATE TABLE jobs (
  id TEXT PRIMARY KEY,
  tenant TEXT NOT NULL REFERENCES tenants ON DELETE CASCADE,
  state TEXT NOT NULL,
  model TEXT NOT NULL,
  version BIGINT NOT NULL,
  hash TEXT NOT NULL,
  kind TEXT NOT NULL,
  options TEXT NOT NULL,
  idempotency_key TEXT,
  request_hash TEXT,
  inputs BIGINT NOT NULL,
  done BIGINT NOT NULL,
  errors BIGINT NOT NULL,
  bytes BIGINT NOT NULL,
  created BIGINT NOT NULL,
  finished BIGINT,
  message TEXT,
  -- For training: the iterations to do, the name to add a version to, each iteration's log likelihood as JSON, and the version made.
  iterations BIGINT NOT NULL,
  trains TEXT,
  likelihoods TEXT NOT NULL,
  trained TEXT,
  UNIQUE (tenant, idempotency_key)
);
CREATE INDEX jobs_by_state ON jobs (state);

-- A shard is the inputs from offset "first" on, and once it is done their results as JSON Lines, or their expected counts.
CREATE TABLE shards (
  job TEXT NOT NULL REFERENCES jobs ON DELETE CASCADE,
  first BIGINT NOT NULL,
  count BIGINT NOT NULL,
  inputs BYTEA NOT NULL,
  results BYTEA,
  PRIMARY KEY (job, first)
);
