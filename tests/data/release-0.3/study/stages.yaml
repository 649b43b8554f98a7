stages:
  version:
    cmd: python -m cpdp.study.running.versions
    outs:
      - cpdp-version.txt: {cache: false}
      - solver-versions.txt: {cache: false}
      # Links into the environment, by which DVC sees that another release has been installed.
      - .cpdp/installed/highspy/INSTALLER: {cache: false, persist: true}
      - .cpdp/installed/pyomo/INSTALLER: {cache: false, persist: true}
      - .cpdp/installed/pyscipopt/INSTALLER: {cache: false, persist: true}
      - .cpdp/installed/cplex/INSTALLER: {cache: false, persist: true}
      - .cpdp/installed/gurobipy/INSTALLER: {cache: false, persist: true}
      - .cpdp/installed/version.py: {cache: false}

  nest:
    cmd: python -m flows.nest
    deps: [cpdp-version.txt, data/jobs, machines]
    params: [nest, ingest, clean, machine]
    outs: [data/nested]
    metrics:
      - results/nests.json: {cache: false}

  ingest:
    cmd: python -m flows.ingest
    deps: [cpdp-version.txt, data/layouts, data/nested]
    params: [ingest]
    outs: [data/ingested]

  clean:
    cmd: python -m flows.clean
    deps: [cpdp-version.txt, data/ingested, machines]
    params: [clean, graph.tab_at, machine.profile, machine.files, machine.kerf, machine.operations, machine.power, machine.mark_power, machine.lead_in, machine.lead_out, machine.tabs, machine.web, 
          machine.direction]
    outs: [data/clean]

  graph:
    cmd: python -m flows.graph
    deps: [cpdp-version.txt, data/clean, machines]
    params: [graph, machine.profile, machine.files, machine.kerf, machine.operations, machine.bed, machine.entry, machine.lead_in, machine.lead_out, machine.tabs, machine.tab_width, machine.web, 
          machine.direction]
    outs: [data/graphs]

  solve:
    cmd: python -m flows.solve
    deps: [cpdp-version.txt, solver-versions.txt, data/graphs, machines]
    params: [machine, solve]
    outs:
      - data/plans: {persist: true}
      - results/results.parquet
      - results/traces.parquet

  evaluate:
    cmd: python -m flows.evaluate
    deps: [cpdp-version.txt, data/ingested, data/graphs, data/plans, results/results.parquet, results/traces.parquet, results/nests.json]
    params: [evaluate]
    outs:
      - results/report.html
      - results/figures
      - results/tables.parquet
      - results/tables.md: {cache: false}
      - results/tables.tex: {cache: false}
      - results/tables.csv: {cache: false}
      - results/metrics.json: {cache: false}
      - results/gaps.json: {cache: false}
      - results/times.json: {cache: false}
      - results/plot-template.json: {cache: false}
    metrics:
      - results/summary.json: {cache: false}

plots:
  - results/gaps.json:
      template: results/plot-template.json
      x: edges
      y: [tsp, gtsp, gtsp-rounds, tsp-integer, tsp-cuts, ecvrp, engine, parity, auto]
      y_label: gap, %
  - results/times.json:
      template: results/plot-template.json
      x: edges
      y: [tsp, gtsp, gtsp-rounds, tsp-integer, tsp-cuts, ecvrp, engine, parity, auto]
      y_label: seconds
