from burgersflow.pipeline.stages.decompose import TermsJob

TERMS = PLAN.jobs(TermsJob)


rule decompose:
    output:
        outputs_of(TermsJob),
    log:
        STAGES / "terms/{id}/job.log",
    resources:
        mem_mb=memory(TERMS),
        runtime=minutes(TERMS),
    params:
        spec=spec(TERMS),
    shell:
        job("decompose")


rule decomposition:
    """The terms of every decomposition."""
    input:
        files(TERMS, "terms.json", "terms.csv"),
