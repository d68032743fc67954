"""Find out which processes and cluster jobs are using a working directory."""
