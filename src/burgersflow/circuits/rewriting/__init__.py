"""Rewrite a user's circuit in standard gates that do exactly the same."""
