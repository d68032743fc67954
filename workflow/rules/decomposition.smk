rule decompose:
    output:
        multiext(f"{STAGES}/terms/{{id}}/", "terms.json", "terms.csv"),
    log:
        STAGES / "terms/{id}/job.log",
    resources:
        mem_mb=memory(PLAN.terms),
        runtime=minutes(PLAN.terms),
    params:
        spec=spec(PLAN.terms),
    shell:
        job("decompose")


rule decomposition:
    """The terms of every decomposition."""
    input:
        files(PLAN.terms, "terms.json", "terms.csv"),
