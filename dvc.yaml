# Every stage imports the package's public face, and so depends on all its source. A solve is still only
# repeated if the solver's code has changed: see docs/study.md.
stages:
  ingest:
    cmd: python -m flows.ingest
    deps: [data/layouts, cpdp, flows]
    params: [ingest]
    outs: [data/ingested]

  clean:
    cmd: python -m flows.clean
    deps: [data/ingested, cpdp, flows]
    params: [clean]
    outs: [data/clean]

  graph:
    cmd: python -m flows.graph
    deps: [data/clean, cpdp, flows]
    params: [graph]
    outs: [data/graphs]

  solve:
    cmd: python -m flows.solve
    deps: [data/ingested, data/graphs, machines, cpdp, flows]
    params: [machine, solve]
    outs:
      - data/plans
      - results/results.parquet: {cache: false}
      - results/traces.parquet: {cache: false}

  evaluate:
    cmd: python -m flows.evaluate
    deps: [data/ingested, data/graphs, data/plans, results/results.parquet, results/traces.parquet, cpdp, flows]
    params: [evaluate]
    outs:
      - results/report.html
      - results/figures
      - results/tables.parquet: {cache: false}
      - results/tables.md: {cache: false}
      - results/tables.tex: {cache: false}
      - results/tables.csv: {cache: false}
      - results/gaps.json: {cache: false}
      - results/times.json: {cache: false}
    metrics:
      - results/metrics.json: {cache: false}

plots:
  - results/gaps.json:
      template: scatter
      x: edges
      y: [tsp, gtsp, gtsp-rounds, tsp-integer, tsp-cuts, ecvrp, engine, parity, auto]
      y_label: gap, %
  - results/times.json:
      template: scatter
      x: edges
      y: [tsp, gtsp, gtsp-rounds, tsp-integer, tsp-cuts, ecvrp, engine, parity, auto]
      y_label: seconds
