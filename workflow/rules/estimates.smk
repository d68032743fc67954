from burgersflow.pipeline.stages.estimate import EstimateJob


rule estimate:
    output:
        outputs_of(EstimateJob),
    log:
        STAGES / "estimate/{id}/job.log",
    resources:
        mem_mb=memory(PLAN.estimates),
        runtime=minutes(PLAN.estimates),
    params:
        spec=spec(PLAN.estimates),
    shell:
        job("estimate")


rule collect_estimates:
    input:
        files(PLAN.estimates, "config.json", "summary.json"),
    output:
        PLAN.directory / "estimates.csv",
    log:
        PLAN.directory / "logs/collect_estimates.log",
    localrule: True
    params:
        spec=study_spec,
        code=code_of("collect_estimates"),
    shell:
        job("collect_estimates", from_file=True)


rule estimates:
    """The price of every PDE and tolerance, in estimates.csv."""
    input:
        rules.collect_estimates.output if PLAN.estimates else [],
