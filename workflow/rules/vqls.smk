rule solve:
    input:
        upstream(PLAN.runs, "circuits", "operator.npz", "ub.qpy", "summary.json"),
    output:
        multiext(
            f"{STAGES}/vqls/{{id}}/",
            "config.json",
            "trace.csv",
            "restarts.csv",
            "velocity.csv",
            "ansatz.qasm",
            "provenance.json",
            "summary.json",
        ),
    log:
        STAGES / "vqls/{id}/job.log",
    conda:
        ENVIRONMENT
    params:
        spec=spec(PLAN.runs),
    shell:
        job("solve")


rule collect_runs:
    input:
        files(PLAN.runs, "summary.json"),
    output:
        PLAN.directory / "runs.csv",
    log:
        PLAN.directory / "logs/collect_runs.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        spec=study_spec,
        code=code_hash("study"),
    shell:
        job("collect_runs")


rule vqls:
    """Every VQLS run, in runs.csv."""
    input:
        rules.collect_runs.output,
