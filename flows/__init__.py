"""The study's Prefect flows. Each stage runs as `python -m flows.<stage>` in the study's folder."""

import sys

from cpdp.study.running.server import configure_prefect
from cpdp.support.collector import collect_seldom
from flows.host import hand_over_stage

configure_prefect()
if sys.argv[:1] == ["-m"]:  # a stage is starting, and has not yet spent seconds on importing Prefect
    hand_over_stage()
    collect_seldom()
