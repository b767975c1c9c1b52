"""A generated collection: things with ten values each, and an album of 1,000 pages."""

import itertools
import random
from collections.abc import Iterator
from pathlib import Path

from harness.rdf import HEADER, WHEN

GRAPH = "http://www.knora.org/data/0E01/museum"
PAGES = 1000
# The word of rank n is 1/n as frequent as the first, as in a language.
WORDS = ["".join(it) for it in itertools.product("bdgklmnprt", "aeiou", repeat=3)][::6]
WEIGHTS = list(itertools.accumulate(1 / rank for rank in range(1, len(WORDS) + 1)))
COMMON = WORDS[29]
OPEN = '"CR knora-admin:Creator|M knora-admin:ProjectMember|V knora-admin:UnknownUser"'
MEMBERS = '"CR knora-admin:Creator|M knora-admin:ProjectMember"'
PRIVATE = '"CR knora-admin:Creator"'
JULIAN_DAY_OF_1400 = 2_232_400


class Writer:
    def __init__(self) -> None:
        self.rng = random.Random(1)

    def words(self, count: int) -> str:
        return " ".join(self.rng.choices(WORDS, cum_weights=WEIGHTS, k=count))

    def owned(self) -> str:
        grants = self.rng.choice([OPEN] * 7 + [MEMBERS] * 2 + [PRIVATE])
        return f"kb:attachedToUser user:creator; kb:isDeleted false; kb:hasPermissions {grants}"

    def resource(self, name: str, kind: str, values: list[tuple[str, str, str]]) -> str:
        """A value is its property, its string, and what else is said of it after `a`."""
        head = [f'd:{name} a m:{kind}; rdfs:label "{self.words(3)} {name}"; {self.owned()}']
        head.append(f"kb:attachedToProject project:museum; kb:creationDate {WHEN}")
        lines = []
        for place, (predicate, string, more) in enumerate(values):
            head.append(f"{predicate} d:{name}-{place}")
            lines.append(
                f'd:{name}-{place} a {more}; kb:valueHasString "{string}"; {self.owned()}; '
                f'kb:valueHasOrder {place}; kb:valueHasUUID "{name}-{place}"; '
                f"kb:valueCreationDate {WHEN}.\n"
            )
        return "; ".join(head) + ".\n" + "".join(lines)

    def linking(self, name: str, kind: str, link: str, to: str, *more: tuple[str, str, str]) -> str:
        ends = f"rdf:subject d:{name}; rdf:predicate {link}; rdf:object d:{to}"
        value = (f"{link}Value", to, f"kb:LinkValue; {ends}; kb:valueHasRefCount 1")
        return f"d:{name} {link} d:{to}.\n" + self.resource(name, kind, [*more, value])

    def thing(self, name: str, target: str) -> str:
        day, number = JULIAN_DAY_OF_1400 + self.rng.randrange(182_500), self.rng.randrange(10**6)
        date = (
            f"kb:DateValue; kb:valueHasStartJDN {day}; kb:valueHasEndJDN {day}; "
            'kb:valueHasStartPrecision "DAY"; kb:valueHasEndPrecision "DAY"; '
            'kb:valueHasCalendar "JULIAN"'
        )
        return self.linking(
            *(name, "Thing", "m:related", target),
            ("m:title", self.words(5), "kb:TextValue"),
            *(("m:note", self.words(12), "kb:TextValue") for _ in range(3)),
            ("m:count", str(number), f"kb:IntValue; kb:valueHasInteger {number}"),
            ("m:weight", f"{number}.5", f"kb:DecimalValue; kb:valueHasDecimal {number}.5"),
            ("m:made", str(day), date),
            ("m:material", "iron", "kb:ListValue; kb:valueHasListNode list:iron"),
            ("m:colour", f"#{number:06}", f'kb:ColorValue; kb:valueHasColor "#{number:06}"'),
        )

    def page(self, number: int) -> str:
        def file(name: str, side: int, more: str = "") -> tuple[str, str, str]:
            facts = f'kb:internalFilename "{name}"; kb:dimX {side}; kb:dimY {side}; {more}'
            kind = 'kb:StillImageFileValue; kb:internalMimeType "image/jpeg"'
            return "kb:hasStillImageFileValue", name, f"{kind}; {facts}"

        return self.linking(
            *(f"p{number}", "Picture", "m:inAlbum", "album"),
            ("m:number", str(number), f"kb:IntValue; kb:valueHasInteger {number}"),
            file(f"p{number}.jpg", 4000),
            file(f"p{number}-small.jpg", 128, "kb:isPreview true"),
        )

    def collection(self, size: int) -> Iterator[str]:
        album = self.resource("album", "Album", [("m:title", "Album", "kb:TextValue")])
        yield album.replace(PRIVATE, OPEN)
        yield from map(self.page, range(PAGES))
        for number in range(size):
            yield self.thing(f"t{number}", f"t{self.rng.randrange(size)}")


def write(path: Path, size: int) -> list[str]:
    """Writes TriG, and returns the names of the things that a member may see, shuffled."""
    visible = []
    with path.open("w") as file:
        file.write(f"{HEADER}<{GRAPH}> {{\n")
        for turtle in Writer().collection(size):
            file.write(turtle)
            head = turtle.split("\n", 2)[1]
            if head.startswith("d:t") and PRIVATE not in head:
                visible.append(head[2 : head.index(" ")])
        file.write("}\n")
    random.Random(1).shuffle(visible)
    return visible
