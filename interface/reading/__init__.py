"""One reader for all files: tables to audit, data to test, and matrices."""
