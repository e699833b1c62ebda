"""The memory of a unit."""

from __future__ import annotations

from typing import Any

from heliostep.core.declaration import CLOCK, Declaration
from heliostep.kernel import Array


class Block:
    """Words of 8 bytes: the clock first, the inputs and then the outputs from `ports_at`, and the rest after them.

    A slot is the index of a word. `inputs` and `outputs` are views, and `address` is what a kernel is called with.
    """

    def __init__(self, declaration: Declaration, words: Array, ports_at: int = len(CLOCK)) -> None:
        self._ports_at = ports_at
        self.input_slots = {name: slot for slot, name in enumerate(declaration.inputs, ports_at)}
        self.output_slots = {
            name: slot for slot, name in enumerate(declaration.outputs, ports_at + len(self.input_slots))
        }
        self.move_to(words)

    def move_to(self, words: Array) -> None:
        """`words` already hold the block's content."""
        outputs_at = self._ports_at + len(self.input_slots)
        self.words, self.address = words, words.ctypes.data
        self.inputs = words[self._ports_at : outputs_at]
        self.outputs = words[outputs_at : outputs_at + len(self.output_slots)]

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name not in ("address", "inputs", "outputs")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.move_to(self.words.copy())  # a pickle may lend its own buffer, read-only or unaligned
