# What one invocation does before its first job, and after its last.
#
# Snakemake also reads this file for a dry run, --dag, --summary, --lint and --report, and does not
# say which it is until later. So nothing at the top level may change a result, unless
# `burgersflow run` has claimed the folder for a real run.

import atexit
import gc
from pathlib import Path

from burgersflow.pipeline import events, messages
from burgersflow.pipeline.workdir import slurm
from burgersflow.pipeline.workdir import locks
from burgersflow.storage.folders import STORE
from burgersflow.pipeline.runs.progress import show_progress
from burgersflow.config.shipped import DEFAULT_PROFILE, profile_in_the_way
from burgersflow.pipeline.stages.solve import FORCE
from burgersflow.reports.captions import CAPTIONS
from burgersflow.storage.uses import record_uses
from burgersflow.tracking.database.embedded import is_published
from burgersflow.tracking.location import VARIABLE, chosen_uri, unusable_reason

BUSY_STATUS = 2
LOCKS = []
STALE = set()  # the outputs that Snakemake would take for up to date, though their work is due
STARTED = Path(".snakemake/burgersflow-started")  # an empty folder, as new as this invocation
tell = events.teller(logger.warning)


def rerun_if_stale(output):
    """An input that makes a job run if its `output` is stale.

    Snakemake reruns a job that has a newer input, unless that input is marked as ancient.
    """

    def clock(wildcards):
        return STARTED if Path(str(output).format(**wildcards)) in STALE else ancient(STARTED)

    return clock


def stale_outputs():
    """The markers of unfinished batches, and the receipt if the store lacks some of its runs."""
    stale = [marker for batch in PLAN.batches.values() for marker in batch.stale_markers()]
    receipt = PLAN.directory / "mlflow.json"
    if receipt.exists() and not is_published(STORE, receipt):
        stale.append(receipt)
    return stale


def take_folder():
    """Hold the working directory until Snakemake ends, and clear what a killed run has left."""
    if LOCKS:
        return
    try:
        LOCKS.extend(locks.claim_for_snakemake(Path()))
        locks.wait_for_leftover_jobs(Path(), tell)
    except (locks.BusyError, slurm.SlurmError) as error:
        logger.error(str(error))
        sys.exit(BUSY_STATUS)
    locks.tidy(Path())


def deletes_outputs():
    """Whether this is --delete-all-output or --delete-temp-output, which skip `onstart`."""
    words = sys.argv[1:]
    return any(word.startswith("--delete-") for word in words) and not locks.only_looks(words)


def warn_of_another_profile():
    """Warn if Snakemake took another profile for the shipped one. It is too late to change it."""
    if any(word.startswith("--workflow-p") for word in sys.argv):
        return
    # With --directory, Snakemake has already left the folder where it looked.
    started_in = os.environ.get("PWD", ".") if workflow.overwrite_workdir else "."
    if other := profile_in_the_way(Path(started_in)):
        logger.warning(
            f"Warning: Snakemake took {other} for this workflow's profile. "
            f"For the shipped one, add: --workflow-profile {DEFAULT_PROFILE}"
        )


if workflow.is_main_process:
    if reason := unusable_reason(chosen_uri() or ""):
        raise WorkflowError(f"{VARIABLE}: {reason}")
    if locks.CLAIMED in os.environ or deletes_outputs():
        take_folder()
    STARTED.mkdir(parents=True, exist_ok=True)
    STARTED.touch()
    STALE.update(stale_outputs())
    for line in messages.forecast(PLAN):
        tell(line)
    config["captions"] = CAPTIONS
    config["findings"] = messages.found(PLAN)
    warn_of_another_profile()
    atexit.register(gc.freeze)  # or Python would spend a second on garbage as it ends


report: "../report/study.rst"


onstart:
    take_folder()
    locks.mark_unfinished(Path())
    record_uses(PLAN.directory, PLAN.folders())
    for path in STALE:  # also those that the targets do not need: they may list old failures
        path.unlink(missing_ok=True)
    if workflow.dag_settings.forceall or "solve" in workflow.dag_settings.forcerun:
        os.environ.update({FORCE: "1"})
    for each in (STUDY, *SPECS.values()):
        each.write()
    executor = workflow.scheduler._executor
    if type(executor).__module__ == "snakemake_executor_plugin_slurm":
        slurm.watch(executor, Path(), workflow.execution_settings.latency_wait)
    if any(due.rule.name == "solve" for due in workflow.dag.needrun_jobs()):
        show_progress(PLAN, logger.warning)


onsuccess:
    locks.mark_finished(Path())
    slurm.forget_run(Path())
    for line in messages.cautions(PLAN):
        tell(line)
    if message := messages.failures(PLAN):
        sys.exit(message)


onerror:
    if message := messages.failures(PLAN):
        logger.error(message)
