"""The price of solving one PDE to a tolerance."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from burgersflow.estimation.settings import EstimateSettings
from burgersflow.pipeline.job import Job
from burgersflow.storage.files import write_json
from burgersflow.storage.provenance import provenance

if TYPE_CHECKING:
    from burgersflow.config.study import Study

_BYTES = 2**30  # the search solves only systems of a bounded size


class EstimateJob(Job):
    stage = "estimate"
    outputs = ("config.json", "provenance.json", "summary.json")
    reads_the_equation = True
    estimate: EstimateSettings

    @classmethod
    def planned(cls, study: "Study") -> Iterable[Self]:
        return (cls(problem=c.problem, estimate=c.estimate) for c in study.cases if c.estimate)

    def memory_bytes(self) -> int:
        return _BYTES

    def modules(self) -> list[str]:
        return [*super().modules(), *(["qdk"] if self.estimate.physical else [])]

    def name_parts(self) -> list[str]:
        return [self.estimate.method, f"{self.estimate.tolerance:.0e}"]


def run(job: EstimateJob) -> str:
    from burgersflow.estimation.api import quote_for
    from burgersflow.estimation.limits import OutOfReach

    settings = dict(job.settings)
    summary: dict[str, Any]
    try:
        quote = quote_for(job.problem, job.estimate)
    except OutOfReach as cause:  # that is an answer, and no failure
        summary, line = {"status": "out of reach", "reason": str(cause), "metrics": {}}, str(cause)
    else:
        settings["problem"] = quote.problem.model_dump(mode="json")
        results = {k: v for k, v in quote.summary.items() if not hasattr(job.problem, k)}
        notes = {key: value for key, value in results.items() if isinstance(value, str | list)}
        metrics = {key: value for key, value in results.items() if isinstance(value, int | float)}
        summary, line = {"status": "priced", **notes, "metrics": metrics}, repr(quote)
    write_json(job.directory / "config.json", settings)
    write_json(job.directory / "provenance.json", provenance())
    write_json(job.directory / "summary.json", summary)
    return line
