"""Annealing on the air moves: remove a few, restore parity, and join the pieces up again cheaply.

It works in a window of nearby moves. What the moves outside it connect is one *class*, and there are
so few classes that a set of them is one 64-bit mask. A row of `work` is two vertices and a "new" flag.
"""

import math

import numpy as np

from cpdp.engine.kernels import below, chance, distance, helper, kernel, root_of

WINDOW = 56
ROOM = 3 * WINDOW
MOST_REMOVED = 14
BLINK = 0.2  # the chance of overlooking a good join, for variety


@helper
def _put(work: np.ndarray, row: int, a: int, b: int) -> None:
    work[row, 0], work[row, 1], work[row, 2] = a, b, 1


@helper
def _copy_row(source: np.ndarray, row: int, target: np.ndarray, to: int) -> None:
    for column in range(target.shape[1]):
        target[to, column] = source[row, column]


@helper
def _cost(points: np.ndarray, chebyshev: bool, work: np.ndarray, count: int, pierce: float) -> float:
    total = pierce * count
    for row in range(count):
        total += distance(points, work[row, 0], work[row, 1], chebyshev)
    return total


@helper
def _ruin(
    points: np.ndarray,
    chebyshev: bool,
    component: np.ndarray,
    work: np.ndarray,
    count: int,
    loose: np.ndarray,
    rng: np.ndarray,
) -> int:
    """Remove moves round a random spot, and pair up the vertices that this leaves odd."""
    centre, size, roam = work[below(rng, count), below(rng, 2)], 0, 0.6 * chance(rng)
    hops = chance(rng) < 0.6
    for _ in range(min(count, 2 + below(rng, MOST_REMOVED - 1))):
        nearest, side, least = 0, 0, np.inf
        for row in range(count):
            for end in range(2):
                offset = points[work[row, end]] - points[centre]
                apart = offset.real**2 + offset.imag**2
                if apart < least:
                    nearest, side, least = row, end, apart
        for end in range(2):
            index, loose[size] = 0, work[nearest, end]
            while loose[index] != loose[size]:
                index += 1
            if index == size:
                size += 1
            else:
                size -= 1
                loose[index] = loose[size]
        if chance(rng) < roam:
            centre = work[nearest, 1 - side]
        shape, count = component[work[nearest, below(rng, 2)]], count - 1
        _copy_row(work, count, work, nearest)
        if size == 0 and hops:  # a whole loop is gone: go on at another place on one of its shapes
            seen = 0
            for index in range(2 * count):
                if component[work[index >> 1, index & 1]] == shape:
                    seen += 1
                    centre = work[index >> 1, index & 1] if chance(rng) * seen < 1 else centre
    noise = 2 * chance(rng)
    while size:
        index = below(rng, size)
        a, size = loose[index], size - 1
        loose[index], least = loose[size], np.inf
        for other in range(size):
            apart = distance(points, a, loose[other], chebyshev) * (1 + noise * chance(rng))
            if apart < least:
                index, least = other, apart
        _put(work, count, a, loose[index])
        size, count = size - 1, count + 1
        loose[index] = loose[size]
    return count


@helper
def _nearby_classes(
    vertex: int, near: np.ndarray, component: np.ndarray, classes: np.ndarray, masks: np.ndarray, window: int
) -> int:
    if masks[vertex, 0] != window:
        masks[vertex, 0], masks[vertex, 1] = window, 0
        for slot in range(near.shape[1]):
            if near[vertex, slot] >= 0:
                masks[vertex, 1] |= 1 << classes[component[near[vertex, slot]]]
    return masks[vertex, 1]


@helper
def _join(
    points: np.ndarray,
    chebyshev: bool,
    pierce: float,
    component: np.ndarray,
    near: np.ndarray,
    classes: np.ndarray,
    masks: np.ndarray,
    window: int,
    links: np.ndarray,
    link_count: int,
    work: np.ndarray,
    count: int,
    piece: int,
    rng: np.ndarray,
) -> int:
    """Join the classes in `piece` to any other: by a doubled link, a detour, or an exchange of ends."""
    origin = len(points) - 1
    best, row, other, u, v = np.inf, -1, -1, -1, -1
    for link in range(link_count):
        if links[link, 2] & piece and links[link, 2] & ~piece:
            u, v = links[link, 0], links[link, 1]
            best = 2 * (distance(points, u, v, chebyshev) + pierce)
            if chance(rng) > 3 * BLINK:
                break
    for i in range(count):
        a, b = work[i, 0], work[i, 1]
        inside = piece >> classes[component[a]] & 1
        across = ~piece if inside else piece
        nearby = _nearby_classes(a, near, component, classes, masks, window)
        nearby = across & (nearby | _nearby_classes(b, near, component, classes, masks, window))
        if not nearby and not across >> classes[component[origin]] & 1:
            continue
        length = distance(points, a, b, chebyshev)
        for slot in range(2 * near.shape[1] + 1 if nearby else 1):
            w = near[work[i, slot & 1], (slot - 1) >> 1] if slot else origin
            if w >= 0 and across >> classes[component[w]] & 1:
                extra = (
                    distance(points, a, w, chebyshev) + distance(points, w, b, chebyshev) - length + pierce
                )
                if extra < best and (u < 0 or chance(rng) > BLINK):
                    best, row, other, u = extra, i, -1, w
        for j in range(count if inside and nearby else 0):
            c, d = work[j, 0], work[j, 1]
            if (nearby >> classes[component[c]] | nearby >> classes[component[d]]) & 1:
                for _ in range(2):
                    extra = distance(points, a, c, chebyshev) + distance(points, b, d, chebyshev)
                    extra -= length + distance(points, c, d, chebyshev)
                    if extra < best and (u < 0 or chance(rng) > BLINK):
                        best, row, other, u, v = extra, i, j, c, d
                    c, d = d, c
    if row < 0:
        _put(work, count, u, v)
        _put(work, count + 1, u, v)
        return count + 2
    _put(work, count if other < 0 else other, work[row, 1], u if other < 0 else v)
    _put(work, row, work[row, 0], u)
    return count + (other < 0)


@helper
def _pick_piece(
    component: np.ndarray,
    classes: np.ndarray,
    work: np.ndarray,
    count: int,
    sets: np.ndarray,
    size: int,
    rng: np.ndarray,
) -> int:
    """The mask of a random piece other than the largest; 0 if all classes are connected."""
    parent, members = sets[0], sets[1]
    for index in range(size):
        parent[index], members[index] = index, 0
    for row in range(count):
        a = root_of(parent, classes[component[work[row, 0]]])
        parent[a] = root_of(parent, classes[component[work[row, 1]]])
    largest, picked, pieces, mask = 0, -1, 0, 0
    for index in range(size):
        root = parent[index] = root_of(parent, index)
        members[root] += 1
        largest = root if members[root] > members[largest] else largest
    for index in range(size):
        if members[index] and index != largest:
            pieces += 1
            picked = index if chance(rng) * pieces < 1 else picked
    for index in range(size):
        mask |= (parent[index] == picked) << index
    return mask


@helper
def _tidy(
    points: np.ndarray,
    chebyshev: bool,
    component: np.ndarray,
    first_adjacent: np.ndarray,
    adjacent: np.ndarray,
    work: np.ndarray,
    count: int,
) -> int:
    """Where two moves meet, slide the vertex along its outline, or skip it if that loses no connection."""
    i = 0
    while i < count:
        if work[i, 2] == 0:
            i += 1
            continue
        work[i, 2], restart = 0, i + 1
        for side in range(2):
            v, a, j = work[i, side], work[i, 1 - side], 0
            while j < count and (j == i or (work[j, 0] != v and work[j, 1] != v)):
                j += 1
            if j == count:
                continue
            b = work[j, 0] + work[j, 1] - v
            if component[v] == component[a] or component[v] == component[b]:
                _put(work, min(i, j), a, b)
                count, restart = count - 1, min(i, j)
                _copy_row(work, count, work, max(i, j))
                break
            least, best, tried = distance(points, a, v, chebyshev) + distance(points, v, b, chebyshev), v, -1
            while tried != best:
                tried = best
                for index in range(first_adjacent[tried], first_adjacent[tried + 1]):
                    w = adjacent[index]
                    through = distance(points, a, w, chebyshev) + distance(points, w, b, chebyshev)
                    if through < least * (1 - 1e-9):
                        least, best = through, w
            if best != v:
                work[i, side], work[i, 2], restart = best, 1, min(i, j)
                _put(work, j, best, b)
        i = restart
    for row in range(count - 1, -1, -1):
        if work[row, 0] == work[row, 1]:
            count -= 1
            _copy_row(work, count, work, row)
    return count


@helper
def _open_window(
    points: np.ndarray,
    moves: np.ndarray,
    frozen: int,
    count: int,
    apart: np.ndarray,
    rows: np.ndarray,
    rng: np.ndarray,
) -> int:
    """Bring the moves nearest a random spot to the end of the list, and return how many they are."""
    centre, size = points[moves[frozen + below(rng, count - frozen), below(rng, 2)]], 0
    for row in range(frozen, count):
        a, b = points[moves[row, 0]] - centre, points[moves[row, 1]] - centre
        squared = min(a.real**2 + a.imag**2, b.real**2 + b.imag**2)
        if size < WINDOW or squared < apart[size - 1]:
            size = min(size + 1, WINDOW)
            slot = size - 1
            while slot and apart[slot - 1] > squared:
                apart[slot], rows[slot] = apart[slot - 1], rows[slot - 1]
                slot -= 1
            apart[slot], rows[slot] = squared, row
    for place in range(count - 1, count - 1 - size, -1):
        last = 0
        for slot in range(size):
            last = slot if rows[slot] > rows[last] else last
        for end in range(2):
            moves[place, end], moves[rows[last], end] = moves[rows[last], end], moves[place, end]
        rows[last] = -1
    return size


@kernel
def rejoin(
    points: np.ndarray,
    chebyshev: bool,
    pierce: float,
    component: np.ndarray,
    near: np.ndarray,
    first_adjacent: np.ndarray,
    adjacent: np.ndarray,
    all_links: np.ndarray,
    moves: np.ndarray,
    frozen: int,
    count: int,
    heats: np.ndarray,
    iterations: int,
    rng: np.ndarray,
) -> int:
    """Anneal moves[frozen:count] in one window for each heat, and return the new count.

    A heat is a temperature as a share of the window's mean move.
    `all_links` connect every shape, shortest first.
    """
    shapes = component[-1] + 1
    parent, classes = np.empty(shapes, np.int64), np.empty(shapes, np.int64)
    masks, links = np.zeros((len(points), 2), np.int64), np.empty((64 * 64, 3), np.int64)
    kept, work = np.zeros((ROOM + 80, 3), np.int64), np.zeros((ROOM + 80, 3), np.int64)
    sets, linked = np.empty((2, 64), np.int64), np.empty((64, 64), np.int64)
    apart, scratch = np.empty(WINDOW), np.empty(WINDOW + 2 * MOST_REMOVED, np.int64)
    for window in range(1, len(heats) + 1):
        if count == frozen or count + ROOM > len(moves):
            break
        size = _open_window(points, moves, frozen, count, apart, scratch, rng)
        count -= size
        for shape in range(shapes):
            parent[shape], classes[shape] = shape, -1
        for row in range(count):
            parent[root_of(parent, component[moves[row, 0]])] = root_of(parent, component[moves[row, 1]])
        class_count = link_count = np.int64(0)  # a plain 0 would compile the helpers a second time
        for shape in range(shapes):
            root = root_of(parent, shape)
            if classes[root] < 0:
                classes[root] = class_count
                for other in range(64):
                    linked[class_count, other] = 0
                class_count += 1
            classes[shape] = classes[root]
        for link in range(len(all_links)):
            u, v = all_links[link, 0], all_links[link, 1]
            a, b = (
                min(classes[component[u]], classes[component[v]]),
                max(classes[component[u]], classes[component[v]]),
            )
            if a != b and linked[a, b] < 2:
                linked[a, b] += 1
                links[link_count, 0], links[link_count, 1], links[link_count, 2] = u, v, 1 << a | 1 << b
                link_count += 1
        for row in range(size):
            kept[row, 0], kept[row, 1] = moves[count + row, 0], moves[count + row, 1]

        cost = _cost(points, chebyshev, kept, size, pierce)
        temperature = heats[window - 1] * (cost / size - pierce)
        for _ in range(iterations):
            if size == 0:
                break
            for row in range(size):
                _copy_row(kept, row, work, row)
            trial = _ruin(points, chebyshev, component, work, size, scratch, rng)
            while trial <= ROOM:
                piece = _pick_piece(component, classes, work, trial, sets, class_count, rng)
                if piece == 0:
                    trial = _tidy(points, chebyshev, component, first_adjacent, adjacent, work, trial)
                    new_cost = _cost(points, chebyshev, work, trial, pierce)
                    if new_cost < cost - temperature * math.log(1 - chance(rng)):
                        kept, work, size, cost = work, kept, trial, new_cost
                    break
                trial = _join(
                    points, chebyshev, pierce, component, near, classes, masks, window,
                    links, link_count, work, trial, piece, rng,
                )  # fmt: skip
        for row in range(size):
            _copy_row(kept, row, moves, count + row)
        count += size
    return count
