"""Block encodings, state preparation and their verification."""
