"""Read a YAML config, expand its grid, and validate it as a study."""
