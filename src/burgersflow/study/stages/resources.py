"""Stage 4: Clifford+T counts of the verified circuits."""

from burgersflow.resources.counts import count_terms, summarise, summarise_families
from burgersflow.study.files import read_json, write_csv, write_json
from burgersflow.study.jobs import ResourcesJob
from burgersflow.study.provenance import provenance
from burgersflow.study.stages.circuits import read_circuits
from burgersflow.study.stages.terms import read_terms


def run(job: ResourcesJob) -> str:
    out, source = job.directory, job.circuits.directory
    encoded = zip(read_terms(job.terms), read_circuits(source / "terms.qpy"), strict=True)
    per_term = count_terms(encoded, job.resources.work)
    metrics = {
        **summarise(per_term),
        "system_qubits": job.problem.num_qubits,
        **read_json(source / "summary.json")["metrics"],
    }
    write_csv(out / "terms.csv", per_term)
    write_csv(out / "families.csv", summarise_families(per_term))
    write_json(out / "config.json", job.model_dump())
    write_json(out / "provenance.json", provenance())
    write_json(out / "summary.json", {"metrics": metrics})
    return str(metrics)
