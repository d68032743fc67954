from burgersflow.pipeline.stages.diagnose import DiagnosisJob


rule diagnose:
    output:
        outputs_of(DiagnosisJob),
    log:
        STAGES / "diagnosis/{id}/job.log",
    resources:
        mem_mb=memory(PLAN.diagnoses),
        runtime=minutes(PLAN.diagnoses),
    params:
        spec=spec(PLAN.diagnoses),
    shell:
        job("diagnose")


rule collect_problems:
    input:
        files(PLAN.diagnoses, "summary.json"),
    output:
        PLAN.directory / "problems.csv",
    log:
        PLAN.directory / "logs/collect_problems.log",
    localrule: True
    params:
        spec=study_spec,
        code=code_of("collect_problems"),
    shell:
        job("collect_problems", from_file=True)


rule diagnosis:
    """The error budget and the diagnostics of every problem, in problems.csv."""
    input:
        rules.collect_problems.output,
