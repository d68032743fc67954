# For Snakemake's SLURM executor: `burgersflow run CONFIG --slurm`.
# The rules size their own memory, time and threads from the problem; see pipeline/needs.py.
executor: slurm
jobs: 100
latency-wait: 60 # a shared file system may be slow to show a node's files
retries: 1 # with twice the memory and time
slurm-status-command: squeue # sacct needs accounting; workdir/slurm.py covers what squeue forgets
slurm-init-seconds-before-status-checks: 10
default-resources:
  disk_mb: 0
  # slurm_account: my-project
  # slurm_partition: compute
