site_name: cikit
site_description: Conditional independence tests for Python and R
theme:
  name: material
  font: false # the site fetches nothing from the network
  palette:
    primary: blue grey
    accent: deep orange
  features:
    - content.code.copy
    - content.tabs.link
    - navigation.footer
    - navigation.tabs
    - search.highlight
    - toc.integrate
extra_css:
  - site.css
hooks:
  - scripts/site_hooks.py
# index.md is the README, and the hooks add a page for each public call to the last section.
nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - why-hard.md
      - which-test.md
      - r.md
  - Guides:
      - data.md
      - dependent-rows.md
      - weights-events-imputation.md
      - exact-tests.md
      - effects.md
      - screen.md
      - importance.md
      - many-tests.md
      - graphs.md
      - causal-discovery.md
  - Methods:
      - default-test.md
      - methods.md
      - more-statistics.md
  - Evidence:
      - level-and-power.md
      - evidence-designs.md
      - evidence-effects.md
      - speed.md
      - paper.md
  - Reference:
      - results.md
      - plugins.md
      - contributing.md
markdown_extensions:
  - pymdownx.details
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - pymdownx.tabbed:
      alternate_style: true
  - toc:
      permalink: true
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [., backends]
          options:
            docstring_style: numpy
            docstring_section_style: list
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
            heading_level: 1
validation:
  nav:
    omitted_files: warn
  links:
    anchors: warn
    unrecognized_links: warn
