"""Tables in, tidy results out: reading files, analyze(), the report and the command line."""
