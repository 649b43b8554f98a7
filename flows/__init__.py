"""The study's Prefect flows. Each stage runs as `python -m flows.<stage>` in the study's folder."""

import sys

from cpdp.study.running.server import configure_prefect
from cpdp.support.collector import collect_seldom

if sys.argv[:1] == ["-m"]:  # a stage is starting
    collect_seldom()
configure_prefect()
