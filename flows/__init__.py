"""The study's Prefect flows. Each stage runs as `python -m flows.<stage>` in the study's folder."""

from cpdp.study.running.server import configure_prefect

configure_prefect()
