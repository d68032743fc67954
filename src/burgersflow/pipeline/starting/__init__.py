"""How a job's process starts: by itself, or forked from one that has loaded the libraries."""
