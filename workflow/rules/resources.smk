from burgersflow.pipeline.stages.count import ResourcesJob


rule count:
    input:
        inputs_of(PLAN.resources),
    output:
        outputs_of(ResourcesJob),
    log:
        STAGES / "resources/{id}/job.log",
    resources:
        mem_mb=memory(PLAN.resources),
        runtime=minutes(PLAN.resources),
    params:
        spec=spec(PLAN.resources),
    shell:
        job("count")


rule collect_resources:
    input:
        files(PLAN.resources, "summary.json"),
    output:
        PLAN.directory / "resources.csv",
        PLAN.directory / "config.json",
    log:
        PLAN.directory / "logs/collect_resources.log",
    localrule: True
    params:
        spec=study_spec,
        code=code_of("collect_resources"),
    shell:
        job("collect_resources", from_file=True)


rule resources:
    """Clifford+T counts, in resources.csv."""
    input:
        rules.collect_resources.output,
