"""Reading dagitty's text, such as ``dag { u [latent]; x <- u -> y; {x y} -> z }``."""

import re
from collections import deque
from itertools import product

from cikit._base.errors import InputError
from cikit._calls.graph.drawn import Drawn

_ARROW = r"[-<@]-[->@]|->|<-|--"
_NAME = r'"(?:\\"|[^"])*"|-?[\w.]+'
_TOKEN = re.compile(rf"{_ARROW}|{_NAME}|\S")
_HEADING = re.compile(
    rf"\s*(?:strict\s+)?(dag|digraph|graph|pdag|mag|pag)(?:\s+(?:{_NAME}))?\s*(?=\{{)",
    re.IGNORECASE,
)
_UNOBSERVED = {"latent", "l", "unobserved", "u"}
_SELECTED = {"selected", "s"}
_END = ""


def read_dagitty(text: str) -> Drawn:
    """Return the graph. As in dagitty for R, ``dag { }`` may be left out."""
    if heading := _HEADING.match(text):
        if heading[1].lower() not in ("dag", "digraph"):
            raise InputError(
                f"graph is a {heading[1]}, whose edges do not mean what a DAG's do. Give a dag, "
                "with <-> for each unobserved common cause."
            )
        text = text[heading.end() :]
    reader = _Reader(text)
    reader.statements(until=_END)
    return reader.drawn


class _Reader:
    """Each method takes one part of the grammar off the front of the tokens."""

    def __init__(self, text: str) -> None:
        self.tokens = deque([*_TOKEN.findall(text), _END])
        self.drawn = Drawn()

    def statements(self, until: str) -> list[str]:
        """Return the nodes that they mention."""
        mentioned: list[str] = []
        while not self.took(until):
            if self.took(";") or self.took(","):
                continue
            if len(self.tokens) > 1 and self.tokens[1] == "=":  # a setting, such as bb="0,0,1,1"
                self.attribute()
            else:
                mentioned += self.statement()
        return mentioned

    def statement(self) -> list[str]:
        groups = [self.group()]
        while re.fullmatch(_ARROW, self.tokens[0]):
            arrow = self.tokens.popleft()
            groups.append(self.group())
            for left, right in product(*groups[-2:]):
                self.join(left, arrow, right)
        marks = set()
        while self.took("["):
            while not self.took("]"):
                if not (self.took(",") or self.took(";")):
                    marks.add(self.attribute())
        if len(groups) == 1:
            self.mark(groups[0], marks)
        return [node for group in groups for node in group]

    def group(self) -> list[str]:
        if self.took("{"):
            return self.statements(until="}")
        node = self.name()
        self.drawn.nodes.append(node)
        return [node]

    def attribute(self) -> str:
        key = self.name()
        if self.took("="):
            self.name()
        return key

    def name(self) -> str:
        if not re.fullmatch(_NAME, self.tokens[0]):
            rest = " ".join(self.tokens).strip()
            found = f"at {rest[:30]!r}" if rest else "at its end"
            raise InputError(
                f"graph cannot be read as dagitty's text {found}, where a name or a closing "
                'bracket should be. Write it as in "dag { x -> y -> z }", with double quotes '
                "around a name that holds spaces or symbols."
            )
        token = self.tokens.popleft()
        return token[1:-1].replace('\\"', '"') if token.startswith('"') else token

    def took(self, token: str) -> bool:
        if found := self.tokens[0] == token:
            self.tokens.popleft()
        return found

    def join(self, left: str, arrow: str, right: str) -> None:
        if arrow == "<->":
            self.drawn.bidirected.append((left, right))
        elif arrow in ("->", "<-"):
            self.drawn.edges.append((left, right) if arrow == "->" else (right, left))
        else:
            raise InputError(
                f"graph has the edge {left!r} {arrow} {right!r}, which has no place in a DAG. "
                "Use -> or <-, or <-> for an unobserved common cause."
            )

    def mark(self, nodes: list[str], marks: set[str]) -> None:
        if nodes and marks & _SELECTED:
            raise InputError(
                f"graph marks {nodes[0]!r} as selected, and selection makes dependences that the "
                "test cannot allow for. Draw the graph of the selected rows, without that node."
            )
        if marks & _UNOBSERVED:
            self.drawn.unobserved += nodes
