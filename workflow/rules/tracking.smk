rule publish:
    input:
        rules.resources.input,
        rules.vqls.input,
        rules.figures.input,
        files(PLAN.runs, "config.json", "provenance.json", "restarts.csv", "ansatz.qasm"),
        files(PLAN.resources, "config.json", "provenance.json", "terms.csv"),
    output:
        PLAN.directory / "mlflow.json",
    log:
        PLAN.directory / "logs/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        spec=study_spec,
        code=code_hash("tracking"),
    shell:
        job("publish")


rule tracking:
    """Everything, published to MLflow."""
    input:
        rules.publish.output,
