"""Solves blocks in this process, or on the workers of a cluster where that pays."""

from collections.abc import Sequence
from typing import Any

from pyomo_glpk_bc.engine.decomposition.block_solvers import BlockSolvers, Maker, Request
from pyomo_glpk_bc.engine.decomposition.block_workers import BlockWorkers
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.support.clock import Clock

# In seconds. Sending a round of blocks to a cluster and back takes some 15 ms.
LEAST_FOR_A_CLUSTER = 0.04


class BlockRunner:
    def __init__(self, makers: Sequence[Maker], settings: Settings, clock: Clock) -> None:
        self._own = BlockSolvers(makers, clock, settings.threads)
        self._workers: BlockWorkers | None = None
        if settings.client is not None and len(makers) > 1:
            self._workers = BlockWorkers(settings.client, makers, self._own)

    def call(self, method: str, requests: Sequence[Request]) -> list[Any]:
        seconds = self._own.seconds.get(method, 0.0) * len(requests)
        if self._workers and seconds >= LEAST_FOR_A_CLUSTER and self._workers.is_ready():
            return self._workers.call(method, requests)
        return self._own.call(method, requests)

    def close(self) -> None:
        self._own.close()
        if self._workers is not None:
            self._workers.release()
