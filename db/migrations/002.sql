-- Inputs other than images.

-- Changes when the file does, so that an unchanged one is not read again.
ALTER TABLE inputs ADD COLUMN stamp TEXT;
-- For a compiler's output, the file that was compiled, and where.
ALTER TABLE inputs ADD COLUMN source_dir TEXT;
ALTER TABLE inputs ADD COLUMN source TEXT;

-- Further linkages are 'weak'; 'unknown', where the input doesn't tell what is static; 'mentioned',
-- an external symbol that may be a variable; and 'named', from a table or a trace. Such a function
-- has the id that it was given there. Rows that tell of one function share their node.
ALTER TABLE functions ADD COLUMN given TEXT;

-- A site has no address unless it is an image's, and may also be of the kind 'observed'.

-- The linked graph in one row, which is what commands read. It is made anew from the other tables
-- whenever they change, and after each migration.
CREATE TABLE packed (graph BLOB NOT NULL);

DROP INDEX functions_by_name;
DROP VIEW symbols;
CREATE VIEW symbols (symbol, dir, file, line) AS
  SELECT symbol, dir, file, line FROM functions
  WHERE node = id AND linkage NOT IN ('external', 'mentioned');
