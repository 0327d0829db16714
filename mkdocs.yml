site_name: netsim
site_description: Teach, step through and break distributed graph algorithms
strict: true
use_directory_urls: false
hooks: [docs/hooks/pages.py]
exclude_docs: /hooks/
not_in_nav: /source/
watch: [README.md, netsim]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the theme would fetch its fonts from another host
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search:
      separator: '[\s\-.,:()]+'  # so that "next_round" finds "Node.next_round"
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/hooks/docstrings.py]
            docstring_style: null
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            separate_signature: true
            line_length: 80
            overloads_only: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Home: index.md
  - For students:
      - Tutorial:
          - tutorial/1-first-program.md
          - tutorial/2-bandwidth.md
          - tutorial/3-coloring.md
          - tutorial/4-stepping.md
          - tutorial/5-faults.md
          - tutorial/6-crashes.md
          - tutorial/7-lying.md
          - tutorial/8-asynchrony.md
          - tutorial/9-timers.md
          - tutorial/10-replication.md
          - The notebook (download): tutorial/notebook.ipynb
      - glossary.md
      - model.md
      - asynchronous.md
      - protocols.md
      - linearizability.md
      - catalogue.md
      - traces.md
      - faults.md
  - For lecturers:
      - course.md
      - lab.md
      - viewer.md
      - checkers.md
      - grading.md
      - marking.md
  - For researchers:
      - explore.md
      - loops.md
      - colorings.md
      - counting.md
      - scale.md
      - paper.md
  - Look up:
      - command-line.md
      - running.md
      - graphs.md
      - python.md
      - reference.md
  - For contributors:
      - architecture.md
      - performance.md
