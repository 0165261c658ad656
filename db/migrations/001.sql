-- The cross-reference database.
-- Addresses are link-time addresses, stored as signed 64-bit integers: printf('%x', address).

-- A file that was indexed. All other rows belong to one, and go when it is indexed again.
CREATE TABLE inputs (
  id INTEGER PRIMARY KEY,
  path TEXT NOT NULL UNIQUE,
  format TEXT NOT NULL,
  module TEXT,
  build_id TEXT
);

CREATE TABLE functions (
  id INTEGER PRIMARY KEY,
  input INTEGER NOT NULL REFERENCES inputs,
  -- The id that commands and traces use: the symbol, with @file or @address where it is shared.
  key TEXT NOT NULL,
  symbol TEXT NOT NULL,
  name TEXT NOT NULL,
  -- 'local' and 'global' functions are defined in their input; 'external' ones are only used there.
  linkage TEXT NOT NULL,
  -- The row that stands for it in the graph: itself, or the definition of an external function.
  node INTEGER NOT NULL REFERENCES functions,
  address INTEGER,
  size INTEGER,
  dir TEXT,
  file TEXT,
  line INTEGER
);
CREATE INDEX functions_by_key ON functions (key);
CREATE INDEX functions_by_symbol ON functions (symbol);
CREATE INDEX functions_by_name ON functions (name);
CREATE INDEX functions_by_address ON functions (address);
CREATE INDEX functions_by_node ON functions (node);

-- Further symbols at a function's address.
CREATE TABLE aliases (
  symbol TEXT NOT NULL,
  function INTEGER NOT NULL REFERENCES functions,
  PRIMARY KEY (symbol, function)
) WITHOUT ROWID;

-- An instruction that enters another function. The kind is 'direct', 'tail' or 'indirect', and an
-- indirect site has no callee.
CREATE TABLE sites (
  caller INTEGER NOT NULL REFERENCES functions,
  callee INTEGER REFERENCES functions,
  kind TEXT NOT NULL,
  address INTEGER,
  length INTEGER
);
CREATE INDEX sites_by_caller ON sites (caller);
CREATE INDEX sites_by_callee ON sites (callee);

-- A place that takes a function's address. With no referrer it is in data, or is an export.
CREATE TABLE refs (
  referrer INTEGER REFERENCES functions,
  function INTEGER NOT NULL REFERENCES functions,
  address INTEGER
);
CREATE INDEX refs_by_referrer ON refs (referrer);
CREATE INDEX refs_by_function ON refs (function);

-- An image's code by address: functions, their cold parts, and the plumbing between them.
CREATE TABLE regions (
  input INTEGER NOT NULL REFERENCES inputs,
  address INTEGER NOT NULL,
  size INTEGER NOT NULL,
  role TEXT NOT NULL,
  symbol TEXT NOT NULL,
  -- For a cold part, the address of its function; otherwise the region's own.
  owner INTEGER NOT NULL,
  PRIMARY KEY (input, address)
) WITHOUT ROWID;

CREATE INDEX cold_regions ON regions (input, owner) WHERE role = 'cold';

-- Functions of the source that the compiler copied into their callers.
CREATE TABLE inlined (
  input INTEGER NOT NULL REFERENCES inputs,
  name TEXT NOT NULL,
  PRIMARY KEY (input, name)
) WITHOUT ROWID;

-- Where the members of a kernel's task structure lie, as 'task_struct.comm'.
CREATE TABLE offsets (
  input INTEGER NOT NULL REFERENCES inputs,
  member TEXT NOT NULL,
  bytes INTEGER NOT NULL,
  PRIMARY KEY (input, member)
) WITHOUT ROWID;

-- The two views are the stable interface for plain SQL.
CREATE VIEW xrefs (caller, callee) AS
  SELECT DISTINCT caller.key, callee.key
  FROM sites
  JOIN functions AS caller ON caller.id = sites.caller
  JOIN functions AS callee ON callee.id = sites.callee;

CREATE VIEW symbols (symbol, dir, file, line) AS
  SELECT symbol, dir, file, line FROM functions WHERE linkage <> 'external';
