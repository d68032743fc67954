# Used only with `--software-deployment-method conda`, from a checkout. Snakemake copies this file
# to .snakemake/conda/, so ../.. is the checkout.
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement ../../requirements.lock
      - --editable ../..
