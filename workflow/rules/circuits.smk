rule encode:
    input:
        upstream(PLAN.circuits, "terms", "terms.json"),
        upstream(PLAN.circuits, "matrix", "matrix.npz", "rhs.npy"),
    output:
        multiext(
            f"{STAGES}/circuits/{{id}}/",
            "terms.qpy",
            "ub.qpy",
            "ub.qasm",
            "operator.npz",
            "summary.json",
        ),
        directory(STAGES / "circuits/{id}/qasm"),
    log:
        STAGES / "circuits/{id}/job.log",
    resources:
        mem_mb=memory(PLAN.circuits),
        runtime=minutes(PLAN.circuits),
    params:
        spec=spec(PLAN.circuits),
    shell:
        job("encode")


rule circuits:
    """Block encodings and U_b, verified against the matrix."""
    input:
        files_if_buildable(PLAN.circuits, "terms.qpy", "qasm", "summary.json"),
