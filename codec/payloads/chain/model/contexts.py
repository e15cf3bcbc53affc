"""The sets of adaptive models of one slice (H.3)."""

from collections import defaultdict
from collections.abc import Hashable

from gsseq.bitstream.binary_models import INTEGER_MODELS, Models, new_models

# No named set has more integer contexts, or more models than these hold.
_SET_SIZE = 320 * INTEGER_MODELS


def new_model_sets() -> defaultdict[Hashable, Models]:
    """Sets of models by name. Each starts fresh when it is first used."""
    return defaultdict(lambda: new_models(_SET_SIZE))
