"""The warning that several colours or layers will all be cut, where one may be meant otherwise."""

import numpy as np

from cpdp.core.colours import colour_in
from cpdp.core.layout import Layout
from cpdp.core.meant import Parts
from cpdp.core.notes import Note
from cpdp.geometry.material import containers
from cpdp.job.remedies import give_role
from cpdp.job.roles import layer_in, named_purpose, names_a_profile
from cpdp.sheet.guessing import tag_of_largest_shape

MOST_REMEDIES, MOST_LISTED = 3, 8
MOSTLY = 0.5  # of the length of a colour's lines
LIKE_A_HOLE = 0.9  # likewise


def cut_alike(cuts: Layout, operations: tuple[str, ...] = (), parts: Parts | None = None) -> list[Note]:
    """Several colours or layers often mean several operations. The parts' own outlines and holes are cut.

    Args:
        cuts: the lines that are cut.
        operations: the names for which the user has decided.
        parts: by which outlines and round holes are known.
    """
    used = np.bincount(cuts.tag, minlength=len(cuts.tags)) > 0
    tags = np.flatnonzero(used & ~cuts.tags_named(operations)).tolist()
    for kind, name_in in (("colours", colour_in), ("layers", layer_in)):
        of_tag = np.array([name_in(names) for names in cuts.tags], object)
        names = list(dict.fromkeys(filter(None, of_tag[tags])))
        if len(names) < 2:
            continue
        outermost = of_tag[tag_of_largest_shape(cuts)]
        unnamed = dict.fromkeys(of_tag[tag] for tag in tags if not _is_named_for_cutting(cuts.tags[tag]))
        doubtful = [name for name in unnamed if name not in ("", outermost)]
        doubtful = [name for name in doubtful if not _are_parts_and_holes(cuts, of_tag == name, parts)]
        if doubtful:
            remedies = [give_role(name, "mark") for name in doubtful[:MOST_REMEDIES]]
            advice = "if one is engraved, say so: " + " ".join(["{}"] * len(remedies))
            listed = ", ".join(names[:MOST_LISTED]) + (", ..." if len(names) > MOST_LISTED else "")
            return [
                Note(
                    "cut_alike", f"{len(names)} {kind} will all be cut alike: {listed}", (), advice, remedies
                )
            ]
    return []


def _is_named_for_cutting(names: tuple[str, ...]) -> bool:
    return named_purpose(names)[0] == "cut" or names_a_profile(names)


def _are_parts_and_holes(cuts: Layout, is_own_tag: np.ndarray, parts: Parts | None) -> bool:
    """Whether these lines mostly lie round the parts, or are round holes with nothing in them."""
    if parts is None:
        return False
    graph = parts.graph
    is_own_part = np.zeros(max(cuts.part.max(), graph.owners[:, 1].max()) + 1, bool)
    is_own_part[cuts.part] = is_own_tag[cuts.tag]
    own, lengths = graph.values_by_edge(is_own_part), graph.lengths()
    is_outline = np.not_equal(*parts.material.T)
    if lengths[own & is_outline & (graph.regions == 0).any(axis=1)].sum() >= MOSTLY * lengths[own].sum():
        return True
    rims = parts.by_segment(parts.outline_of_step)
    rim_length = np.bincount(rims, parts.outlines.lengths(), len(parts.areas))
    is_round_hole = (-4 * np.pi * parts.areas >= 0.97 * rim_length**2) & (parts.areas < 0)
    steps = parts.steps[is_round_hole[parts.outline_of_step]]
    is_empty = np.bincount(containers(graph)[1:], minlength=graph.regions.max() + 1) == 0
    of_holes = steps[is_empty[graph.regions.ravel()[steps ^ 1]]] // 2
    return bool(lengths[of_holes][own[of_holes]].sum() >= LIKE_A_HOLE * lengths[own].sum())
