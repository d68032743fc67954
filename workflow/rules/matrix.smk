rule build_matrix:
    output:
        multiext(
            f"{STAGES}/matrix/{{id}}/",
            "f1.npz",
            "f2.npz",
            "carleman.npz",
            "unpadded.npz",
            "matrix.npz",
            "rhs.npy",
            "solution.npy",
            "velocity.csv",
            "summary.json",
        ),
    log:
        STAGES / "matrix/{id}/job.log",
    resources:
        mem_mb=memory(PLAN.matrices),
        runtime=minutes(PLAN.matrices),
    params:
        spec=spec(PLAN.matrices),
    shell:
        job("build_matrix")


rule matrix:
    """Matrices, right-hand side and classical solution of every problem."""
    input:
        files_if_buildable(PLAN.matrices, "matrix.npz", "summary.json"),
