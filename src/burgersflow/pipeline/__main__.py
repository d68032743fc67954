"""What each workflow rule runs: `python -m burgersflow.pipeline RULE`, with the spec on stdin."""

import sys

from burgersflow.pipeline.starting.job_process import prepare_process, run_job, run_on_server

if __name__ == "__main__":
    prepare_process()
    if (status := run_on_server(sys.argv[1])) is not None:
        sys.exit(status)
    run_job(sys.argv[1])
