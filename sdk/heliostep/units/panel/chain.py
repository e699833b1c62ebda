"""The temperatures along a chain of nodes, each joined to the next by a conductance."""

from heliostep.kernel import Array, kernel

Sink = tuple[float, float]  # `uptake` and `release`: it takes `uptake · T − release` from a node at T


@kernel
def solve_chain(nodes: int, conductance: Array, uptake: Array, release: Array, temperature: Array) -> None:
    """Each node also has a sink of its own, in `uptake` and `release`, which are overwritten.

    The chain is folded up from both ends toward the middle, since a processor can work on the two at once.
    """
    last, middle = nodes - 1, nodes // 2
    before = behind = (0.0, 0.0)
    for node in range(middle):
        before = fold(node, before, conductance[node], uptake, release)
        if last - node > middle:
            behind = fold(last - node, behind, conductance[last - node - 1], uptake, release)

    centre = (release[middle] + before[1] + behind[1]) / (uptake[middle] + before[0] + behind[0])
    temperature[middle] = forward = backward = centre
    for node in range(middle - 1, -1, -1):
        temperature[node] = forward = release[node] + uptake[node] * forward
        if last - node > middle:
            temperature[last - node] = backward = release[last - node] + uptake[last - node] * backward


@kernel
def fold(node: int, beyond: Sink, inward: float, uptake: Array, release: Array) -> Sink:
    """Reduces a node, and all `beyond` it, to a sink on its inner neighbour.

    Its own temperature is then `release[node] + uptake[node] ·` that neighbour's.
    """
    sink, source = uptake[node] + beyond[0], release[node] + beyond[1]
    resistance = 1 / (sink + inward)
    uptake[node], release[node] = inward * resistance, source * resistance
    return sink * inward * resistance, source * inward * resistance
