"""A forest that edges can join and leave."""

from collections import defaultdict

from replan.model.problem import Network


class Forest:
    def __init__(self, network: Network) -> None:
        self._ends: list[list[int]] = network.ends.tolist()
        self._edges: dict[int, dict[int, int]] = defaultdict(dict)
        """For each node, its edges and the nodes that they lead to."""
        self._leader: dict[int, int] | None = {}
        """The components; None when an edge has left since they were found."""

    def add(self, edge: int) -> None:
        a, b = self._ends[edge]
        self._edges[a][edge], self._edges[b][edge] = b, a
        if self._leader is not None:
            self._leader[self._root(a)] = self._root(b)

    def remove(self, edge: int) -> None:
        for node in self._ends[edge]:
            del self._edges[node][edge]
        self._leader = None

    def closes_cycle(self, edge: int) -> bool:
        a, b = self._ends[edge]
        return self._root(a) == self._root(b)

    def path(self, edge: int) -> list[int]:
        """The edges of the cycle that this one would close."""
        a, b = self._ends[edge]
        came_by, waiting = {a: (-1, -1)}, [a]
        for node in waiting:
            if node == b:
                break
            for step, other in self._edges[node].items():
                if other not in came_by:
                    came_by[other] = step, node
                    waiting.append(other)
        path = []
        while b != a:
            step, b = came_by[b]
            path.append(step)
        return path

    def _root(self, node: int) -> int:
        if self._leader is None:
            self._leader = {}
            for a, edges in self._edges.items():
                for b in edges.values():
                    self._leader[self._root(a)] = self._root(b)
        leader = self._leader
        while (above := leader.get(node, node)) != node:
            leader[node] = leader.get(above, above)
            node = above
        return node
