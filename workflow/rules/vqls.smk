rule solve:
    input:
        upstream(PLAN.batches, "circuits", "operator.npz", "ub.qpy", "summary.json"),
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
        STAGES / "variance/{id}/variance.csv",
    log:
        STAGES / "variance/{id}/job.log",
    resources:
        mem_mb=memory(PLAN.variances),
        runtime=minutes(PLAN.variances),
    params:
        spec=spec(PLAN.variances),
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
        code=code_hash("pipeline", "reports"),
    shell:
        job("collect_runs", from_file=True)


rule vqls:
    """Every VQLS run, in runs.csv."""
    input:
        files(PLAN.batches, "solved.json"),  # named here, or a missing one is not made again
        rules.collect_runs.output,
