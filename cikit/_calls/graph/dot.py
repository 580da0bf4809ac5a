"""Reading DOT, and dagitty's dialect of it: ``dag { u [latent]; x <- u -> y; {x y} -> z }``."""

import re
from collections import deque
from collections.abc import Container
from itertools import pairwise, product
from typing import Any, Literal

from cikit._base.errors import InputError, nearest_match
from cikit._calls.graph.drawn import FLAGS, Drawn

MOST_NESTED = 50  # braces within braces

_ARROW = r"[-<@]-[->@]|->|<-|--"
_NAME = r'"(?:\\"|[^"])*"|-?[\w.]+'
_COMMENT = r"//[^\n]*|/\*.*?\*/|^[ \t]*#[^\n]*"
_HTML = r"=\s*<(?:[^<>]|<[^<>]*>)*>"  # a value such as label=<x<sub>1</sub>>
_TOKEN = re.compile(rf"{_COMMENT}|({_HTML})|({_ARROW}|{_NAME}|\S)", re.DOTALL | re.MULTILINE)
_TYPES = ("dag", "digraph", "graph", "pdag", "mag", "pag")
_END = ""

Defaults = dict[str, dict[str, Any]]  # the attributes of each "graph", "node" and "edge" to come
Statement = Literal["node", "marked node", "edge", "marked edge", "setting"]


def read_dot(text: str, columns: Container[str]) -> Drawn:
    """Return the graph. As in dagitty for R, ``dag { }`` may be left out."""
    reader = _Reader(text, columns)
    defaults: Defaults = {"graph": {}, "node": {}, "edge": {}}
    if reader.heading():
        reader.braces(defaults)
        reader.took(";")
        if not reader.took(_END):
            raise reader.unexpected("the text should end")
    else:
        reader.statements(_END, defaults)
    return reader.drawn


def _tokens(text: str) -> deque[str]:
    tokens: deque[str] = deque()
    for html, token in _TOKEN.findall(text):
        if html:
            tokens += "=", '""'  # no such value has a meaning for the test
        elif token:
            tokens.append(token)
    tokens.append(_END)
    return tokens


class _Reader:
    """Each method takes one part of the grammar off the front of the tokens."""

    def __init__(self, text: str, columns: Container[str]) -> None:
        self.tokens = _tokens(text)
        self.columns = columns
        self.drawn = Drawn()
        self.is_dot = False
        self.depth = 0

    def heading(self) -> bool:
        start = int(self.peek().lower() == "strict")
        kind = self.peek(start).lower()
        if kind not in _TYPES or not (length := self.words_before_brace(start)):
            return False
        if kind not in ("dag", "pdag", "digraph"):
            raise InputError(
                f"graph is a {kind}, whose edges do not mean what a DAG's do. Give a dag, "
                "with <-> for each unobserved common cause."
            )
        self.is_dot = kind == "digraph"
        self.skip(start + length)
        return True

    def words_before_brace(self, start: int) -> int:
        """Count a keyword and the name that may follow it. Return 0 unless a brace comes next."""
        length = 1 + bool(re.fullmatch(_NAME, self.peek(start + 1)))
        return length if self.peek(start + length) == "{" else 0

    def braces(self, defaults: Defaults) -> list[str]:
        self.took("{")
        self.depth += 1
        if self.depth > MOST_NESTED:
            raise InputError(
                f"graph nests its braces more than {MOST_NESTED} deep, which is the limit. Write "
                "its edges one by one."
            )
        mentioned = self.statements("}", {kind: dict(x) for kind, x in defaults.items()})
        self.depth -= 1
        return mentioned

    def statements(self, until: str, defaults: Defaults) -> list[str]:
        """Return the nodes that they mention."""
        mentioned: list[str] = []
        previous: Statement | None = None
        while not self.took(until):
            if self.took(";"):
                previous = None
            elif self.peek() == "," and self.peek(1) in (until, ";", ","):
                self.skip(1)
            else:
                has_comma, start = self.took(","), self.peek()
                kind, nodes = self.statement(defaults)
                if has_comma:
                    self.check_comma(previous, kind, start)
                mentioned += nodes
                previous = kind
        return list(dict.fromkeys(mentioned))

    def check_comma(self, before: Statement | None, after: Statement, start: str) -> None:
        """Refuse a comma that may list the nodes of an edge, as it does in Graphviz."""
        if before not in ("node", "edge") or after == "setting" or before == after == "node":
            return
        if before == "node" or after == "node" or self.is_dot:
            raise InputError(
                f"The comma before {start!r:.40} in graph could list nodes or end a statement. "
                'List nodes in braces, as in "{x y} -> z", and end a statement with a semicolon.'
            )

    def statement(self, defaults: Defaults) -> tuple[Statement, list[str]]:
        if self.peek(1) == "=":
            self.setting()
            return "setting", []
        if self.sets_defaults():
            kind = self.tokens.popleft().lower()
            defaults[kind] |= self.attributes()
            return "setting", []
        groups, arrows = [self.group(defaults)], []
        while re.fullmatch(_ARROW, self.peek()):
            arrows.append(self.tokens.popleft())
            groups.append(self.group(defaults))
        attributes = self.attributes()
        for arrow, sides in zip(arrows, pairwise(groups), strict=True):
            for left, right in product(*sides):
                self.drawn.join(left, arrow, right, defaults["edge"] | attributes)
        nodes = [node for group in groups for node in group]
        if arrows:
            return "marked edge" if attributes else "edge", nodes
        for node in nodes:
            self.drawn.nodes[node] = {**self.drawn.nodes[node], **attributes}
        return "marked node" if attributes else "node", nodes

    def setting(self) -> None:
        """Take an attribute of the whole graph, such as ``bb="0,0,1,1"``."""
        key, _, value = self.name(), self.took("="), self.name()
        if key in self.columns and (value in self.columns or value in self.drawn.nodes):
            raise InputError(
                f"graph has {key!r} = {value!r}, which would be a setting and no edge. Write an "
                "edge as cause -> effect."
            )

    def sets_defaults(self) -> bool:
        """Tell ``node [shape=box]`` from a node that is called so, which only dagitty allows."""
        if self.peek().lower() not in ("graph", "node", "edge") or self.peek(1) != "[":
            return False
        return self.is_dot or not (self.peek() in self.columns or self.peek(2) in FLAGS)

    def group(self, defaults: Defaults) -> list[str]:
        if self.peek().lower() == "subgraph":
            self.skip(self.words_before_brace(0))
        if self.peek() == "{":
            return self.braces(defaults)
        node = self.name()
        self.drawn.nodes.setdefault(node, dict(defaults["node"]))
        return [node]

    def attributes(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        while self.took("["):
            while not self.took("]"):
                if self.took(",") or self.took(";"):
                    continue
                key = self.name()
                if self.took("="):
                    found[key] = self.name()
                elif key in FLAGS:
                    found[key] = True
                else:
                    known = [flag for flag in FLAGS if len(flag) > 1]
                    raise InputError(
                        f"graph has the unknown mark {key!r:.40}. {nearest_match(key, known)}"
                    )
        return found

    def name(self) -> str:
        if not re.fullmatch(_NAME, self.peek()):
            raise self.unexpected("a name or a closing bracket should be")
        token = self.tokens.popleft()
        if not token.startswith('"'):
            return token
        return re.sub(r"\\\r?\n", "", token[1:-1]).replace('\\"', '"')

    def unexpected(self, expectation: str) -> InputError:
        rest = " ".join(self.tokens).strip()
        found = f"at {rest[:30]!r}" if rest else "at its end"
        return InputError(
            f"graph cannot be read as dagitty's text or DOT {found}, where {expectation}. Write "
            'it as in "dag { x -> y -> z }", with double quotes around a name that holds spaces '
            "or symbols."
        )

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[ahead] if ahead < len(self.tokens) else _END

    def skip(self, count: int) -> None:
        for _ in range(count):
            self.tokens.popleft()

    def took(self, token: str) -> bool:
        if found := self.peek() == token:
            self.skip(1)
        return found
