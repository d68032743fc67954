"""What each workflow rule runs: `python -m burgersflow.pipeline RULE`, with the spec on stdin."""

import sys

from burgersflow.pipeline.starting.alone import prepare_process, run_job
from burgersflow.pipeline.starting.client import served

if __name__ == "__main__":
    prepare_process()
    if (status := served(sys.argv[1])) is not None:
        sys.exit(status)
    run_job(sys.argv[1])
