# Snakemake applies this to every run of the workflow.
scheduler: greedy # the default scheduler stalls on thousands of jobs
nolock: true # the workflow's own locks, unlike Snakemake's, end with a killed process
keep-going: true
rerun-incomplete: true
show-failed-logs: true
