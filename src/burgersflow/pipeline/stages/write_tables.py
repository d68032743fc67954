"""Write a study's tables for reading, and its summary."""

from burgersflow.pipeline.plan import Plan
from burgersflow.reports.collected import resources_table, runs_table
from burgersflow.reports.formats import save_tables
from burgersflow.reports.summary import best_settings, findings
from burgersflow.reports.tables import study_tables
from burgersflow.storage.files import write_text


def run(plan: Plan) -> str:
    results, folder = plan.results(), plan.directory / "tables"
    runs, resources = runs_table(results), resources_table(results)
    tables = dict(study_tables(results, runs, resources))
    tables["best"] = best_settings(results, runs, resources, tables)
    save_tables(tables, folder)
    names = results.problem_names() | results.run_names()
    lines = findings(runs, resources, tables, names, results.noun)
    write_text(folder / "summary.txt", "".join(f"{line}\n" for line in lines))
    return f"wrote {', '.join(tables)}"
