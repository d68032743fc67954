rule draw_run:
    input:
        multiext(f"{STAGES}/vqls/{{id}}/", "summary.json", "trace.csv", "velocity.csv"),
    output:
        directory(STAGES / "vqls/{id}/figures"),
    log:
        STAGES / "vqls/{id}/draw.log",
    conda:
        ENVIRONMENT
    params:
        spec=spec(PLAN.runs),
        code=code_hash("figures", "study/stages/figures.py"),
    shell:
        job("draw_run")


rule draw_study:
    input:
        files(PLAN.runs, "summary.json", "trace.csv", "velocity.csv"),
        files(PLAN.resources, "summary.json"),
        files(PLAN.built_matrices, "unpadded.npz", "matrix.npz"),
    output:
        directory(PLAN.directory / "figures"),
    log:
        PLAN.directory / "logs/draw_study.log",
    conda:
        ENVIRONMENT
    params:
        spec=study_spec,
        code=code_hash("."),
    shell:
        job("draw_study")


rule write_tables:
    input:
        files(PLAN.runs, "summary.json"),
        files(PLAN.resources, "summary.json", "families.csv"),
        files(PLAN.terms, "terms.json"),
        files(PLAN.built_matrices, "summary.json"),
    output:
        directory(PLAN.directory / "tables"),
    log:
        PLAN.directory / "logs/write_tables.log",
    conda:
        ENVIRONMENT
    params:
        spec=study_spec,
        code=code_hash("study"),
    shell:
        job("write_tables")


rule figures:
    """The figures of each run, and the figures and tables of the study."""
    input:
        files(PLAN.runs, "figures"),
        rules.draw_study.output,
        rules.write_tables.output,
