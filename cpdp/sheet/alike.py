"""The warning that several colours or layers will all be cut, where one may be meant otherwise."""

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.meant import Parts
from cpdp.core.notes import Note
from cpdp.job.colours import colour_in
from cpdp.job.remedies import give_role
from cpdp.job.roles import layer_in, named_purpose, names_a_profile
from cpdp.sheet.guessing import tag_of_largest_shape
from cpdp.sheet.lettering import CONVEX
from cpdp.sheet.regions import Regions

MOST_REMEDIES, MOST_LISTED = 3, 8
MOSTLY = 0.5  # of the length of a colour's lines
LIKE_A_HOLE = 0.9  # likewise


def cut_alike(cuts: Layout, operations: tuple[str, ...] = (), parts: Parts | None = None) -> list[Note]:
    """Several colours or layers often mean several operations. The parts' own outlines and holes are cut.

    Args:
        cuts: the lines that are cut.
        operations: the names for which the user has decided.
        parts: by which outlines and holes are known.
    """
    used = np.bincount(cuts.tag, minlength=len(cuts.tags)) > 0
    tags = np.flatnonzero(used & ~cuts.tags_named(operations)).tolist()
    remarks = []
    for kind, name_in in (("colours", colour_in), ("layers", layer_in)):
        of_tag = np.array([name_in(names) for names in cuts.tags], object)
        names = list(dict.fromkeys(filter(None, of_tag[tags])))
        if len(names) < 2:
            continue
        outermost = of_tag[tag_of_largest_shape(cuts)]
        unnamed = dict.fromkeys(of_tag[tag] for tag in tags if not _is_named_for_cutting(cuts.tags[tag]))
        others = [name for name in unnamed if name not in ("", outermost)]
        doubtful = [name for name in others if not _are_parts_and_holes(cuts, of_tag == name, parts)]
        listed = ", ".join(names[:MOST_LISTED]) + (", ..." if len(names) > MOST_LISTED else "")
        sentence = f"{len(names)} {kind} will all be cut alike: {listed}"
        if doubtful:
            remedies = [give_role(name, "mark") for name in doubtful[:MOST_REMEDIES]]
            advice = "if one is engraved, say so: " + " ".join(["{}"] * len(remedies))
            return [Note("cut_alike", sentence, (), advice, remedies)]
        if others:
            remarks.append(Note("all_cut", f"{sentence}, as they are parts and their holes"))
    return remarks[:1]


def _is_named_for_cutting(names: tuple[str, ...]) -> bool:
    return named_purpose(names)[0] == "cut" or names_a_profile(names)


def _are_parts_and_holes(cuts: Layout, is_own_tag: np.ndarray, parts: Parts | None) -> bool:
    """Whether these lines mostly lie round the parts, or are plain holes with nothing in them."""
    if parts is None:
        return False
    graph = parts.graph
    is_own_part = np.zeros(max(cuts.part.max(), graph.owners[:, 1].max()) + 1, bool)
    is_own_part[cuts.part] = is_own_tag[cuts.tag]
    own, lengths = graph.values_by_edge(is_own_part), graph.lengths()
    is_outline = np.not_equal(*parts.material.T)
    if lengths[own & is_outline & (graph.regions == 0).any(axis=1)].sum() >= MOSTLY * lengths[own].sum():
        return True
    regions = Regions(graph)
    scrap = np.where(parts.material[:, 0], graph.regions[:, 1], graph.regions[:, 0])
    is_hole = own & is_outline & (scrap > 0) & (regions.held[scrap] == 0) & regions.is_alone[scrap]
    if lengths[is_hole].sum() < LIKE_A_HOLE * lengths[own].sum():
        return False
    shells = regions.shells[np.unique(scrap[is_hole])]
    return bool(np.median(shapely.area(shells) / shapely.area(shapely.convex_hull(shells))) >= CONVEX)
