"""Play LinkAdapter and linkgym's tuned OLLA in linkgym, and print the scores as JSON.

It runs in linkgym's own Python: ``python -m benchmarks.linkgym_bridge FIRST_SEED SEEDS EPISODES``.
"""

import json
import sys
from typing import Any

import linkgym
import torch
from linkgym.baselines import OLLAPolicy
from linkgym.evaluation import paired_bootstrap

from sinrtrack import BlerModel, LinkAdapter

LOWEST_MCS, CODE_BLOCK_BITS = 3, 8448


class AdapterPolicy:
    """It reads only ``info["report"]``, and has the BLER target of linkgym's OLLA."""

    def reset(self) -> None:
        self.adapter, self.slot = LinkAdapter(BlerModel.nr(1, CODE_BLOCK_BITS), 0.1, harq=None), -1

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        self.slot += 1
        if report := info["report"]:
            self.adapter.on_sinr(report["slot"], report["sinr_wideband_db"])
            self.adapter.on_harq(report["slot"], report["mcs"], not report["ack"])
        return max(self.adapter.select_mcs(self.slot) - LOWEST_MCS, 0)


def main(first_seed: int, seeds: int, episodes: int) -> dict[str, Any]:
    torch.set_num_threads(1)
    policies = {"adapter": AdapterPolicy(), "olla": OLLAPolicy(0.1, delta_up=0.25)}
    scores = {
        name: linkgym.evaluate(
            policy, seeds=range(first_seed, first_seed + seeds), episodes_per_seed=episodes
        )
        for name, policy in policies.items()
    }
    goodputs = ([episode["goodput_mbps"] for episode in one["per_episode"]] for one in scores.values())
    return {**scores, "gain": paired_bootstrap(*goodputs)}


if __name__ == "__main__":
    print(json.dumps(main(*map(int, sys.argv[1:]))))
