site_name: midquantile
site_description: Fast, correct quantiles and confidence intervals for data with ties

theme:
  font: false
  features: [content.code.copy, navigation.sections]

nav:
  - index.md
  - tutorial.md
  - migrating.md
  - Estimates:
      - definitions.md
      - data.md
      - rolling.md
      - bins.md
      - large-data.md
  - Uncertainty:
      - intervals.md
      - which-interval.md
      - designs.md
      - experiments.md
      - drawing.md
      - bootstrap.md
      - sampling.md
      - simulation.md
  - Models:
      - modelling.md
      - regression.md
  - Operation:
      - servers.md
      - limits.md
      - benchmarks.md
  - Reference:
      - api.md
      - papers.md
      - architecture.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
