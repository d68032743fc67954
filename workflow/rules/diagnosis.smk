rule diagnose:
    output:
        multiext(f"{STAGES}/diagnosis/{{id}}/", "velocity.csv", "summary.json"),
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
        code=code_hash("pipeline", "reports"),
    shell:
        job("collect_problems", from_file=True)


rule diagnosis:
    """The error budget and the diagnostics of every problem, in problems.csv."""
    input:
        rules.collect_problems.output,
