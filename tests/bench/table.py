"""Results and their targets, as Markdown."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

RELATIONS = {"at least": operator.ge, "at most": operator.le, "under": operator.lt}


@dataclass(frozen=True)
class Row:
    """The target is for ours divided by the peer's, or for our own figure if there is no peer."""

    work: str
    unit: str
    ours: float
    peer: tuple[str, float] | None
    target: tuple[Literal["at least", "at most", "under"], float]

    def cells(self) -> list[str]:
        relation, bound = self.target
        if self.peer:
            name, figure = self.peer
            judged = self.ours / figure
            middle = [f"{self._shown(figure)} ({name})", f"{judged:.2f}", f"{relation} {bound:g}"]
        else:
            judged, middle = self.ours, ["", "", f"{relation} {self._shown(bound)}"]
        verdict = "met" if RELATIONS[relation](judged, bound) else "**missed**"
        return [self.work, self._shown(self.ours), *middle, verdict]

    def _shown(self, figure: float) -> str:
        return f"{figure:,.0f} {self.unit}" if figure >= 100 else f"{figure:.3g} {self.unit}"


def markdown(rows: Iterable[Row]) -> str:
    head = ["Work", "Ours", "Peer", "Ratio", "Target", "Result"]
    lines = [head, ["---"] * len(head), *(row.cells() for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
