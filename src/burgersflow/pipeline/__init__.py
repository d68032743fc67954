"""The stages, and the plan of jobs that Snakemake runs."""
