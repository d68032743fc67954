from burgersflow.pipeline.stages.measure_gradients import VarianceJob

VARIANCES = PLAN.jobs(VarianceJob)


rule solve:
    input:
        inputs_of(PLAN.batches),
        rerun_if_stale(BATCHES / "{id}/solved.json"),
    output:
        BATCHES / "{id}/solved.json",
    log:
        BATCHES / "{id}/job.log",
    threads: lambda wildcards: needs.threads(PLAN.batches[wildcards.id])
    resources:
        mem_mb=memory(PLAN.batches),
        runtime=minutes(PLAN.batches),
    params:
        spec=batch_spec,
    shell:
        job("solve", from_file=True)


rule measure_gradients:
    output:
        outputs_of(VarianceJob),
    log:
        STAGES / "variance/{id}/job.log",
    resources:
        mem_mb=memory(VARIANCES),
        runtime=minutes(VARIANCES),
    params:
        spec=spec(VARIANCES),
    shell:
        job("measure_gradients")


rule collect_runs:
    input:
        files(PLAN.diagnoses, "summary.json", "velocity.csv"),
        files(PLAN.batches, "solved.json"),
    output:
        PLAN.directory / "runs.csv",
    log:
        PLAN.directory / "logs/collect_runs.log",
    localrule: True
    params:
        spec=study_spec,
        code=code_of("collect_runs"),
    shell:
        job("collect_runs", from_file=True)


rule runs:
    """Every run of every solver, in runs.csv."""
    input:
        files(PLAN.batches, "solved.json"),  # named here, or a missing one is not made again
        rules.collect_runs.output,


rule vqls:
    """Another name for the target `runs`."""
    input:
        rules.runs.input,
