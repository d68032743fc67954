"""Tell from names and values which column of a file is u, and which is x."""
