"""The STP format of the DIMACS challenge on Steiner problems."""

import networkx as nx

from graphscan.data.files import MAX_NODES, FilePath, read_lines, to_number
from graphscan.errors import InputError


def read_stp(path: FilePath) -> nx.Graph:
    """Read a maximum-weight connected subgraph instance, plain or gzipped.

    Nodes are 1 to n. Each has its weight as ``weight`` and as ``count``, so that
    ``scan(G, score=Additive())`` solves the instance. A node with no T line weighs 0. Instances
    with edge costs are another problem, and are refused.
    """
    reader, section = _StpReader(path), ""
    for line, text in read_lines(path):
        key, *words = text.lower().split()
        if key in ("section", "end"):
            section = " ".join(words)
        elif section in ("graph", "terminals") and not key.startswith("#"):
            reader.take(line, key, words)
    return reader.graph()


class _StpReader:
    def __init__(self, path: FilePath) -> None:
        self.path = path
        self.declared: dict[str, int] = {}
        self.edges: list[tuple[int, int]] = []
        self.weights: dict[int, float] = {}

    def whole(self, word: str, line: int, most: int) -> int:
        if not (word.isascii() and word.isdigit() and len(word) < 18 and int(word) <= most):
            raise InputError(
                f"{self.path}, line {line}: {word!r:.40} is no whole number up to {most}"
            )
        return int(word)

    def node(self, word: str, line: int) -> int:
        if not (node := self.whole(word, line, self.declared.get("nodes", 0))):
            raise InputError(f"{self.path}, line {line}: nodes are numbered from 1")
        return node

    def take(self, line: int, key: str, words: list[str]) -> None:
        if key == "e" and (len(words) == 2 or (len(words) == 3 and not words[2].strip("0."))):
            self.edges.append((self.node(words[0], line), self.node(words[1], line)))
        elif key == "t" and len(words) == 2:
            if (node := self.node(words[0], line)) in self.weights:
                raise InputError(f"{self.path}, line {line}: node {node} has a weight already")
            self.weights[node] = to_number(words[1], self.path, line, "the weight")
        elif (
            key in ("nodes", "edges", "terminals") and len(words) == 1 and key not in self.declared
        ):
            self.declared[key] = self.whole(words[0], line, 10**12 if key == "edges" else MAX_NODES)
        else:
            raise InputError(
                f"{self.path}, line {line}: expected 'E u v' without a cost, 'T node weight' or a "
                "total; only maximum-weight connected subgraph instances can be read"
            )

    def graph(self) -> nx.Graph:
        if not {"nodes", "terminals"} <= self.declared.keys():
            raise InputError(f"{self.path}: an STP file needs a Graph and a Terminals section")
        for key, found in (("edges", len(self.edges)), ("terminals", len(self.weights))):
            if self.declared.get(key, found) != found:
                raise InputError(
                    f"{self.path}: it declares {self.declared[key]} {key} but lists {found}; "
                    "is it cut short?"
                )
        graph = nx.Graph()
        for node in range(1, self.declared["nodes"] + 1):
            weight = self.weights.get(node, 0.0)
            graph.add_node(node, weight=weight, count=weight)
        graph.add_edges_from(self.edges)
        return graph
