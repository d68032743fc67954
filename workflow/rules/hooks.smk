# What one invocation does before its first job, and after its last.
#
# Snakemake also reads this file for a dry run, --dag, --summary, --lint and --report, and does not
# say which it is until later. So nothing at the top level may change a file.

import atexit
import gc
from pathlib import Path

from burgersflow.pipeline import events, messages
from burgersflow.pipeline.workdir import slurm
from burgersflow.pipeline.workdir import slurm_watch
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
tell = events.teller(logger.warning)


def take_folder():
    """Hold the working directory until Snakemake ends, and clear what a killed run has left."""
    try:
        LOCKS.extend(locks.claim_for_snakemake(Path()))
        locks.wait_for_leftover_jobs(Path(), tell)
    except (locks.BusyError, slurm.SlurmError) as error:
        logger.error(str(error))
        sys.exit(BUSY_STATUS)
    locks.tidy(Path())


def stale_outputs():
    """The files that Snakemake would take for up to date, though their work is due."""
    stale = [marker for batch in PLAN.batches.values() for marker in batch.stale_markers()]
    receipt = PLAN.directory / "mlflow.json"
    if receipt.exists() and not is_published(STORE, receipt):
        stale.append(receipt)
    return stale


def build_dag(snakemakes_own=workflow._build_dag):
    """Mark the stale outputs as due, then let Snakemake plan. Only a real run deletes them.

    `onstart` would be too late: by then Snakemake has decided what to run.
    """
    if not LOCKS:  # --report-after-run plans a second time
        executes = workflow.execution_settings is not None  # for real, or as a dry run
        if executes and (reason := unusable_reason(chosen_uri() or "")):
            raise WorkflowError(f"{VARIABLE}: {reason}")
        runs_jobs = executes and not workflow.dryrun
        if runs_jobs:
            take_folder()
        else:  # or a killed run's locks would be reported as a running Snakemake
            workflow.persistence.lock = workflow.persistence.noop
        for path in stale_outputs():
            workflow.dag.forcefiles.add(str(path))
            if runs_jobs:
                path.unlink()
        for line in messages.forecast(PLAN):
            tell(line)
    snakemakes_own()
    if LOCKS:
        record_uses(PLAN.directory, PLAN.folders())


def delete_output(only_temp=False, dryrun=False, snakemakes_own=workflow.delete_output):
    """Keep --delete-all-output and --delete-temp-output out of a folder that is in use."""
    if not dryrun:
        take_folder()
    snakemakes_own(only_temp=only_temp, dryrun=dryrun)


def warn_of_another_profile():
    """Snakemake has chosen a profile before it reads this file, so all that is left is to tell."""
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
    workflow._build_dag = build_dag
    workflow.delete_output = delete_output
    config["captions"] = CAPTIONS
    config["findings"] = messages.found(PLAN)
    warn_of_another_profile()
    atexit.register(gc.freeze)  # or Python would spend a second on garbage as it ends


report: "../report/study.rst"


onstart:
    if workflow.dag_settings.forceall or "solve" in workflow.dag_settings.forcerun:
        os.environ.update({FORCE: "1"})
    for each in (STUDY, *SPECS.values()):
        each.write()
    executor = workflow.scheduler._executor
    if type(executor).__module__ == "snakemake_executor_plugin_slurm":
        slurm_watch.watch(executor, Path(), workflow.execution_settings.latency_wait)
    if any(due.rule.name == "solve" for due in workflow.dag.needrun_jobs()):
        show_progress(PLAN, logger.warning)


onsuccess:
    slurm.forget_run(Path())
    for line in messages.cautions(PLAN):
        tell(line)
    if message := messages.failures(PLAN):
        sys.exit(message)


onerror:
    if message := messages.failures(PLAN):
        logger.error(message)
