"""Draw the figures of a whole study."""

from burgersflow.pipeline.plan import Plan
from burgersflow.reports.formats import save_figures
from burgersflow.reports.study_figures import study_figures


def run(plan: Plan) -> str:
    names = save_figures(study_figures(plan.results()), plan.directory / "figures")
    return f"drew {', '.join(names) or 'nothing'}"
