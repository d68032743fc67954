"""How a job's process starts: by itself, or from a fork server that has loaded the libraries."""
