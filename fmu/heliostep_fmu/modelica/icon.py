"""A class's icon: a box with a labelled row for each connector, which grows with their number."""

from typing import Literal

from heliostep_fmu.modelica.syntax import string

Side = Literal[-1, 1]
LEFT: Side = -1
RIGHT: Side = 1

_HALF_WIDTH, _ROW, _HEAD = 100, 12, 60
_INK, _PAPER, _SUN = "{40,60,90}", "{250,248,240}", "{245,170,30}"


def _extent(left: int, bottom: int, right: int, top: int) -> str:
    return f"extent={{{{{left},{bottom}}},{{{right},{top}}}}}"


class Icon:
    def __init__(self, title: str, rows: int) -> None:
        self._title = title
        self._top = max(_HALF_WIDTH, (_HEAD + _ROW * (rows + 1)) // 2)
        self._rows = {LEFT: 0, RIGHT: 0}
        self._labels: list[str] = []

    def place(self, name: str, side: Side, shown_if: str = "true") -> str:
        """The annotation of the next connector on that side."""
        x, y, half = side * _HALF_WIDTH, self._top - _HEAD - _ROW * self._rows[side], _ROW // 2 - 1
        self._rows[side] += 1
        left, right = sorted((side * 2, x - side * (half + 2)))
        self._labels.append(
            f"Text(visible={shown_if}, {_extent(left, y - 3, right, y + 3)}, textString={string(name)}, "
            f"horizontalAlignment=TextAlignment.{'Left' if side == LEFT else 'Right'})"
        )
        return f"annotation(Placement(transformation({_extent(x - half, y - half, x + half, y + half)})))"

    def annotation(self) -> str:
        top, side = self._top, _HALF_WIDTH
        box, solid = _extent(-side, -top, side, top), "fillPattern=FillPattern.Solid"
        graphics = [
            f"Rectangle({box}, lineColor={_INK}, fillColor={_PAPER}, {solid}, radius=8)",
            f"Ellipse({_extent(-88, top - 42, -56, top - 10)}, lineColor={_SUN}, fillColor={_SUN}, {solid})",
            f"Text({_extent(-48, top - 38, 92, top - 14)}, textString={string(self._title)}, textColor={_INK})",
            f'Text({_extent(-150, top + 5, 150, top + 35)}, textString="%name", textColor={{0,0,255}})',
            *self._labels,
        ]
        shapes = ",\n    ".join(graphics)
        return f"Icon(coordinateSystem({box}), graphics={{\n    {shapes}}}),\n  Diagram(coordinateSystem({box}))"
