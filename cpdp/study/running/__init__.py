"""Making studies and running them: git, DVC, the Prefect server, and the runs that are kept."""
