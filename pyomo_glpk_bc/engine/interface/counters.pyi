from typing import Any

class Counters:
    nodes: int
    foreign_nodes: int
    nodes_created: int
    lp_iterations: int
    work: int
    restarts: int
    def counts_of(self, source: int) -> dict[str, Any]: ...
    def all_counts(self) -> list[dict[str, Any]]: ...
    def add_counts(self, counts: list[dict[str, Any]], sign: int = 1) -> None: ...
