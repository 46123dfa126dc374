# `mkdocs build` writes the manual to build/manual/. A broken link or anchor, or a page left out below, is an error.
site_name: inmet-extremes
site_dir: build/manual
strict: true
use_directory_urls: false  # So that it also opens from disk.
hooks: [scripts/manual_files.py]
extra_css: [docs/manual.css]

theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from another site.

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /pipeline/

markdown_extensions:
  - pymdownx.superfences
  - toc:
      # GitHub's anchors, which keep their accents.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [scripts/manual_docstrings.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            separate_signature: true
            show_bases: false
            show_root_toc_entry: false
            show_source: false

nav:
  - Overview: README.md
  - Tutorials:
      - docs/tutorials/engineer.md
      - docs/tutorials/operator.md
      - docs/tutorials/researcher.md
  - Em português:
      - docs/inicio.md
      - docs/pt/engenheiro.md
      - docs/pt/operador.md
      - docs/pt/pesquisador.md
  - Using it:
      - docs/usage.md
      - docs/reports.md
      - docs/atlas.md
      - docs/questions.md
      - docs/future.md
      - docs/rainfall.md
      - docs/storm.md
      - docs/events.md
      - docs/own-data.md
      - docs/gauges.md
      - docs/python.md
      - docs/operation.md
      - docs/upgrading.md
  - Reference:
      - docs/glossary.md
      - docs/api.md
      - docs/data.md
      - docs/tables.md
  - Methods and evidence:
      - docs/quality.md
      - docs/methods.md
      - docs/spatial.md
      - docs/validation.md
      - docs/benchmarks.md
  - Development:
      - docs/architecture.md
      - CONTRIBUTING.md
