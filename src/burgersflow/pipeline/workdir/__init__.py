"""Who is at work in a working directory, on this machine or on a cluster."""
