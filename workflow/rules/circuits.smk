from burgersflow.pipeline.stages.encode import CircuitsJob

CIRCUITS = PLAN.jobs(CircuitsJob)
TARGETS += files(PLAN.built, "terms.qpy", "qasm", "summary.json")


rule encode:
    input:
        inputs_of(CIRCUITS),
    output:
        outputs_of(CircuitsJob),
    log:
        STAGES / "circuits/{id}/job.log",
    resources:
        mem_mb=memory(CIRCUITS),
        runtime=minutes(CIRCUITS),
    params:
        spec=spec(CIRCUITS),
    shell:
        job("encode")


rule circuits:
    """Block encodings and U_b, verified against the matrix."""
    input:
        files_if_buildable(CIRCUITS, "terms.qpy", "qasm", "summary.json"),
