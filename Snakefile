# From Burgers' equation to tracked results: snakemake --cores all --configfile CONFIG.

from snakemake.utils import min_version

min_version("9.19")


include: "workflow/rules/common.smk"
include: "workflow/rules/hooks.smk"
include: "workflow/rules/matrix.smk"
include: "workflow/rules/diagnosis.smk"
include: "workflow/rules/decomposition.smk"
include: "workflow/rules/circuits.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/runs.smk"
include: "workflow/rules/readout.smk"
include: "workflow/rules/estimates.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/tracking.smk"


rule all:
    default_target: True
    input:
        TARGETS,
        rules.tracking.input,
