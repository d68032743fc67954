site_name: burgersflow
use_directory_urls: false # so that the pages also work as plain files
exclude_docs: |
  *.py
  __pycache__
theme:
  name: material
  font: false # no request to a font server
  features: [navigation.sections, content.code.copy]
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
markdown_extensions: [tables, pymdownx.superfences, {toc: {permalink: true, toc_depth: 3}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            extensions: [docs/examples.py]
            filters: ["!^_"]
nav:
  - Start:
      - Overview: index.md
      - getting-started.md
      - explained.md
      - glossary.md
  - How to:
      - Type your own equation: equations.md
      - Give an initial condition: initial.md
      - Solve from Python: how-to/python.md
      - Choose or write an ansatz: ansatze.md
      - Add shots, noise or a device: noise.md
      - Read the answer out: readout.md
      - Price a solve: estimate.md
      - Use your results: how-to/results.md
      - Track runs in MLflow: tracking.md
      - Run on a cluster: cluster.md
  - Findings:
      - paper.md
      - studies.md
      - comparisons.md
      - performance.md
  - Method:
      - method.md
      - compact.md
      - resources.md
      - errors.md
      - VQLS: vqls.md
      - QSVT: qsvt.md
  - Reference:
      - config.md
      - interface.md
      - results.md
      - api.md
      - development.md
