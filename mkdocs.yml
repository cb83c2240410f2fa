site_name: orchestrator
site_dir: build/docs
use_directory_urls: false  # so that the site opens from a disk, with no server

theme:
  name: readthedocs
  highlightjs: false  # it would be loaded from the network
extra_css: [style.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here:
      - Overview: index.md
      - start/install.md
      - start/tutorial.md
  - Guides:
      - guides/constraints.md
      - guides/attach-solver.md
      - guides/read-output.md
      - guides/solvers/calculix.md
      - guides/solvers/openfoam.md
      - guides/solvers/xfoil.md
      - guides/solvers/dakota.md
      - guides/load-cases.md
      - guides/steps.md
      - guides/fidelities.md
      - guides/gradients.md
      - guides/uncertainty.md
      - guides/cluster.md
      - guides/failures.md
      - guides/steering.md
      - guides/editing.md
      - guides/import.md
      - guides/objectives.md
      - guides/results.md
      - guides/what-if.md
      - guides/nested.md
      - guides/python.md
      - guides/write-adapter.md
  - Reference:
      - reference/study-file.md
      - reference/adapters.md
      - reference/templates.md
      - reference/outputs.md
      - reference/cluster.md
      - reference/methods.md
      - reference/commands.md
      - reference/python.md
      - reference/adapter-interface.md
      - reference/format.md
  - How it works:
      - how-it-works/auto.md
      - how-it-works/fidelities.md
      - how-it-works/uncertainty.md
      - how-it-works/reliability.md
      - how-it-works/benchmarks.md
      - architecture.md
