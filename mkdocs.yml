site_name: cikit
site_description: Conditional independence tests for Python and R
# There is no nav: every page in docs/ is listed, in the order of the README's table.
theme:
  name: readthedocs
  highlightjs: false
hooks:
  - scripts/site_hooks.py
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            show_root_heading: true
            show_source: false
            show_bases: false
validation:
  links:
    anchors: warn
    unrecognized_links: warn
