# A DVC project of its own, which the study's `dvc repro` and `dvc status` leave alone.
# A stage runs again for another release of cpdp. `dvc repro --force` measures anew.
stages:
  peers:
    cmd: cd .. && python -m benchmarks.peers
    deps: [peers.py, contenders.py, scoring.py, layouts.py, sheets.py, public/esicup, ../cpdp/version.py]
    outs:
      - results/peers.parquet: {cache: false}
  ccplib:
    cmd: cd .. && python -m benchmarks.ccplib
    deps: [ccplib.py, ccplib-published.csv, public/ccplib, ../cpdp/version.py]
    outs:
      - results/ccplib.parquet: {cache: false}
  scale:
    cmd: cd .. && python -m benchmarks.scale
    deps: [scale.py, sheets.py, ../cpdp/version.py]
    outs:
      - results/scale.parquet: {cache: false}
  nesting:
    cmd: cd .. && python -m benchmarks.nesting
    deps: [nesting.py, public/esicup, ../cpdp/version.py]
    outs:
      - results/nesting.parquet: {cache: false}
  tables:
    cmd: cd .. && python -m benchmarks.tables
    deps:
      - tables.py
      - results/peers.parquet
      - results/ccplib.parquet
      - results/scale.parquet
      - results/nesting.parquet
  long-run:
    cmd: cd .. && python -m benchmarks.long_run
    deps: [long_run.py, ../params/long-run.yaml]
    outs:
      - long-run-plans: {cache: false, persist: true}
