from burgersflow.tracking.location import chosen_uri


rule open_store:
    input:
        rules.resources.input,
    output:
        temp(touch(PLAN.directory / "logs/store_opened")),
    log:
        PLAN.directory / "logs/open_store.log",
    localrule: True
    params:
        spec=study_spec,
    shell:
        job("open_store", from_file=True)


rule publish:
    input:
        rules.resources.input,
        rules.diagnosis.input,
        rules.runs.input,
        rules.readout.input,
        rules.estimates.input,
        rules.figures.input,
        files(PLAN.batches, "solved.json"),
        files(PLAN.resources, "config.json", "provenance.json", "terms.csv"),
        rerun_if_stale(PLAN.directory / "mlflow.json"),
    output:
        PLAN.directory / "mlflow.json",
    log:
        PLAN.directory / "logs/publish.log",
    localrule: True
    params:
        spec=study_spec,
        code=code_of("publish"),
    shell:
        job("publish", from_file=True)


rule tracking:
    """Everything, published to MLflow."""
    input:
        [] if STORE.exists() or chosen_uri() else rules.open_store.output,
        rules.publish.input,
        rules.publish.output,
