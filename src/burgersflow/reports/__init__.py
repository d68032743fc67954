"""A study's tables, figures and summary, made from its result files."""
