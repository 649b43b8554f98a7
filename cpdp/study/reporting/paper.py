"""What the paper of Silva, Oliveira and Toledo reports, and which instances stand in for its nests."""

from cpdp.storage.results import Row

# Best, gap and seconds, for TSP and then GTSP. None is the limit of 3600 s.
PAPER = {
    "rco1": ((99.7, 0.0, 3.0), (99.7, 2.6, None)),
    "rco2": ((192.8, 0.0, 15.9), (925.6, 82.0, None)),
    "rco3": ((281.0, 0.0, 134.7), (1413.0, 82.5, None)),
    "rco4": ((373.3, 0.0, 757.4), (2799.4, 88.5, None)),
    "rco5": ((471.4, 0.4, None), (4069.7, 90.3, None)),
    "blaz1": ((103.7, 0.0, 3.1), (106.2, 5.6, None)),
    "blaz2": ((200.1, 0.0, 23.4), (890.9, 80.1, None)),
    "blaz3": ((297.3, 0.0, 216.7), (1978.0, 86.6, None)),
    "blaz4": ((401.3, 2.0, None), (3324.7, 89.4, None)),
    "blaz5": ((491.1, 1.2, None), (4643.9, 90.4, None)),
}
PAPER_MODELS = ("tsp", "gtsp")
LADDER = {f"{nest}-{parts}parts" for nest in ("rco1", "blaz1") for parts in range(2, 7)}
FAMILIES = {
    "rco": "Table 1: RCO",
    "blaz": "Table 2: BLAZEWICZ",
    "ladder": "The ladder: the lowest 2 to 6 parts of a nest",
    "": "Other layouts",
}
CAVEAT = (
    "These nests are stand-ins for the paper's: comparable with its figures, not equal to them. "
    "The paper's are lengths in the free order, by CPLEX 12.6 with no start and 3600 s."
)


def has_continuous_u(row: Row) -> bool:
    """Up to release 0.2, `tsp` was the model as the paper prints it."""
    return not row["cpdp_version"].startswith(("0.1.", "0.2."))


def family(instance: str) -> str:
    """The key of its table in `FAMILIES`."""
    return instance[:-1] if instance in PAPER else "ladder" if instance in LADDER else ""
