rule read_out:
    input:
        files(PLAN.batches, "solved.json"),
    output:
        PLAN.directory / "readout.csv",
    log:
        PLAN.directory / "logs/read_out.log",
    resources:
        mem_mb=lambda wildcards, attempt: attempt * 4 * needs.BASE_MB,
        runtime=lambda wildcards, attempt: attempt * 2 * needs.BASE_MINUTES,
    params:
        spec=study_spec,
        code=code_of("read_out"),
    shell:
        job("read_out", from_file=True)


rule readout:
    """The observables of every run, in readout.csv."""
    input:
        rules.read_out.output if PLAN.study.reads_out else [],
