# Validate the config, and give the rules their jobs.

import os
import sys

from snakemake.settings.types import DeploymentMethod

from burgersflow.config.parsing import ConfigError
from burgersflow.pipeline import needs
from burgersflow.pipeline.plan import plan_for_snakemake
from burgersflow.pipeline.runs.batches import BATCHES
from burgersflow.pipeline.specs import Spec, module_of
from burgersflow.storage.folders import STAGES
from burgersflow.storage.identity import code_hash

try:
    PLAN = plan_for_snakemake(workflow.configfiles, workflow.config_settings.config)
except (ConfigError, FileNotFoundError) as error:
    raise WorkflowError(str(error)) from None

# A config may hold a password, and Snakemake would copy it into its report.
config.clear()
workflow.configfiles.clear()
if PLAN.study.tracking_uri:
    os.environ.update(MLFLOW_TRACKING_URI=PLAN.study.tracking_uri.get_secret_value())

TARGETS = []  # a rule file adds what a full run is to make
STUDY = Spec(PLAN)
SPECS = {key: Spec(batch) for key, batch in PLAN.batches.items()}

# Jobs run in the environment that runs Snakemake. The interpreter stays out of the command's text,
# where a moved environment would count as changed code.
os.environ.update(BURGERSFLOW_PYTHON=sys.executable)
deployment = workflow.deployment_settings
if DeploymentMethod.CONDA in deployment.deployment_method:
    logger.warning(f"Note: conda is not used. Every job runs with {sys.executable}.")
    deployment.deployment_method = deployment.deployment_method - {DeploymentMethod.CONDA}


wildcard_constraints:
    id=r"[\w-]+",


def job(name, *, from_file=False):
    """The command that runs one stage on the rule's spec, or on the file that this names."""
    program = (
        f'NUMBA_NUM_THREADS={{threads}} "$BURGERSFLOW_PYTHON" -P -m burgersflow.pipeline {name}'
    )
    return f"{program} {'<' if from_file else '<<<'} {{params.spec:q}} > {{log:q}} 2>&1"


def spec(jobs):
    """The settings of the job that a rule's wildcard names."""
    return lambda wildcards: jobs[wildcards.id].model_dump_json()


def code_of(name):
    """A hash of a stage's code, for a rule whose output's path does not hold one."""
    return code_hash(module_of(name))


def inputs_of(jobs):
    """The files of earlier jobs that a job reads. Their folders' names fix their content."""
    return lambda wildcards: [ancient(path) for path in jobs[wildcards.id].inputs()]


def outputs_of(stage):
    """The files and folders that a stage's job writes."""
    folder = f"{STAGES}/{stage.stage}/{{id}}"
    return [
        directory(f"{folder}/{name[:-1]}") if name.endswith(os.sep) else f"{folder}/{name}"
        for name in stage.outputs
    ]


def memory(jobs):
    return lambda wildcards, attempt: attempt * needs.memory_mb(jobs[wildcards.id])


def minutes(jobs):
    return lambda wildcards, attempt: attempt * needs.minutes(jobs[wildcards.id])


def files(jobs, *names):
    """The named files of every job of a stage."""
    return [job.directory / name for job in jobs.values() for name in names]


def files_if_buildable(jobs, *names):
    """As `files`, for a target that is refused when a problem is too large for a matrix."""

    def paths(wildcards):
        try:
            PLAN.require_buildable()
        except ConfigError as error:
            raise WorkflowError(str(error)) from None
        return files(jobs, *names)

    return paths


def study_spec(wildcards):
    return str(STUDY.path)


def batch_spec(wildcards):
    return str(SPECS[wildcards.id].path)
