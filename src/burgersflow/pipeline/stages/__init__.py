"""What the workflow's rules call. Each reads and writes files, and returns a log line."""
