from burgersflow.pipeline.stages.build_matrix import MatrixJob

MATRICES = PLAN.jobs(MatrixJob)


rule build_matrix:
    output:
        outputs_of(MatrixJob),
    log:
        STAGES / "matrix/{id}/job.log",
    resources:
        mem_mb=memory(MATRICES),
        runtime=minutes(MATRICES),
    params:
        spec=spec(MATRICES),
    shell:
        job("build_matrix")


rule matrix:
    """Matrices, right-hand side and classical solution of every problem."""
    input:
        files_if_buildable(MATRICES, "matrix.npz", "summary.json"),
