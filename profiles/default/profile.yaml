# Snakemake applies this to every run of the workflow.
scheduler: greedy # the default scheduler stalls on thousands of jobs
keep-going: true
rerun-incomplete: true
show-failed-logs: true
