"""The study's Prefect flows. Each stage runs as `python -m flows.<stage>` in the study's folder."""

import sys

from cpdp.collector import collect_seldom
from cpdp.study.running.server import configure_prefect

if sys.argv[:1] == ["-m"]:  # a stage is starting
    collect_seldom()
configure_prefect()
