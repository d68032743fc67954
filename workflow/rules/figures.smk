rule draw_runs:
    input:
        BATCHES / "{id}/solved.json",
        rerun_if_stale(BATCHES / "{id}/drawn.json"),
    output:
        BATCHES / "{id}/drawn.json",
    log:
        BATCHES / "{id}/draw.log",
    resources:
        mem_mb=lambda wildcards, attempt: attempt * 2 * needs.BASE_MB,
        runtime=lambda wildcards, attempt: attempt * 2 * needs.BASE_MINUTES,
    params:
        spec=batch_spec,
    shell:
        job("draw_runs", from_file=True)


rule draw_study:
    input:
        files(PLAN.batches, "solved.json"),
        files(PLAN.diagnoses, "summary.json", "velocity.csv"),
        files(VARIANCES, "variance.csv"),
        files(PLAN.estimates, "summary.json"),
        rules.readout.input,
        files(PLAN.resources, "summary.json"),
        files(PLAN.built_matrices, "unpadded.npz", "matrix.npz"),
    output:
        report(
            directory(PLAN.directory / "figures"),
            patterns=["{name}.png"],
            caption="../report/result.rst",
            category="Figures",
            labels={"name": "{name}"},
        ),
    log:
        PLAN.directory / "logs/draw_study.log",
    priority: 1  # the longest of a study's last jobs
    resources:
        mem_mb=lambda wildcards, attempt: attempt * 2 * needs.BASE_MB,
        runtime=lambda wildcards, attempt: attempt * 2 * needs.BASE_MINUTES,
    params:
        spec=study_spec,
        code=code_of("draw_study"),
    shell:
        job("draw_study", from_file=True)


rule write_tables:
    input:
        files(PLAN.batches, "solved.json"),
        files(PLAN.diagnoses, "summary.json", "velocity.csv"),
        files(VARIANCES, "variance.csv"),
        files(PLAN.estimates, "summary.json"),
        rules.readout.input,
        files(PLAN.resources, "summary.json", "families.csv"),
        files(TERMS, "terms.json"),
        files(PLAN.built_matrices, "summary.json"),
    output:
        report(
            directory(PLAN.directory / "tables"),
            patterns=["{name}.html"],
            caption="../report/result.rst",
            category="Tables",
            labels={"name": "{name}"},
        ),
    log:
        PLAN.directory / "logs/write_tables.log",
    resources:
        mem_mb=lambda wildcards, attempt: attempt * 2 * needs.BASE_MB,
        runtime=lambda wildcards, attempt: attempt * 2 * needs.BASE_MINUTES,
    params:
        spec=study_spec,
        code=code_of("write_tables"),
    shell:
        job("write_tables", from_file=True)


rule figures:
    """The figures of each run, and the figures and tables of the study."""
    input:
        files(PLAN.batches if PLAN.study.run_figures else {}, "drawn.json"),
        files(PLAN.batches, "solved.json"),
        rules.draw_study.output,
        rules.write_tables.output,


rule report:
    """What the HTML report shows."""
    input:
        rules.draw_study.output,
        rules.write_tables.output,
