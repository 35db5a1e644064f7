"""Time Sionna's OSDecoder on one core, once for each line. Either version will do, and it imports nothing of ours."""

import json
import os
import sys
import time
from functools import cache

os.environ["CUDA_VISIBLE_DEVICES"] = ""
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

import numpy as np
import sionna
from sionna import phy

BATCHES = (1, 8)
"""The faster counts."""


@cache
def decoder(generator: str, order: int):
    """From logits to words."""
    block = phy.fec.linear.OSDecoder(np.load(generator)["generator"].astype(np.float32), t=order)
    if sionna.__version__.startswith("1."):
        import tensorflow as tf

        compiled = tf.function(block, jit_compile=True)
        return lambda logits: compiled(tf.constant(logits)).numpy()
    import torch

    return lambda logits: torch.no_grad()(block.__call__)(torch.as_tensor(logits)).numpy()


def timed(frames: str, order: int, count: int) -> dict:
    decode, data, speeds = decoder(frames, order), np.load(frames), []
    logits = -data["llr"][:count].astype(np.float32)
    for batch in BATCHES:
        decode(logits[:batch])
        start = time.process_time()
        words = np.concatenate([decode(logits[first : first + batch]) for first in range(0, count, batch)])
        speeds.append(count / (time.process_time() - start))
    return {
        "frames_a_second": max(speeds),
        "same": float(np.mean((words == data["ours"][:count]).all(axis=1))),
    }


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(timed(**json.loads(line))), flush=True)
