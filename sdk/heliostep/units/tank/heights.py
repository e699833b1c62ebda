"""From heights, as shares of a tank's from its floor, to its layers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from heliostep.kernel import Array, clip, kernel

if TYPE_CHECKING:
    from heliostep.units.tank.pcm_tank import PcmTank

MAX_LAYERS = 200
HEIGHT = (0.0, 1.0)


@kernel
def layer_at(layers: int, height: float) -> int:
    """A height on a boundary belongs to the layer above, however it was rounded."""
    return min(int(height * layers + 1e-9), layers - 1)


@kernel
def overlap(s: PcmTank, layer: int, low: float, high: float) -> float:
    """The share of a zone's height that lies in a layer."""
    share = (min((layer + 1) / s.layers, high) - max(layer / s.layers, low)) / (high - low)
    return share if share > 1e-12 else 0.0


@kernel
def value_at(values: Array, count: int, height: float) -> float:
    """Linear between the middles of `count` equal slices, and level beyond the first and the last."""
    position = clip(height * count - 0.5, 0.0, count - 1.0)
    below = int(position)
    return values[below] + (position - below) * (values[min(below + 1, count - 1)] - values[below])
