# A pipeline of its own, which a plain `dvc repro` leaves alone. Run it with `make long-run`.
stages:
  long-run:
    wdir: ..
    cmd: python -m benchmarks.long_run
    deps: [data/graphs, params/long-run.yaml, benchmarks/long_run.py, cpdp/study/reporting]
    outs:
      - benchmarks/long-run-plans: {cache: false, persist: true}
      - results/kept/long-run: {cache: false, persist: true}
