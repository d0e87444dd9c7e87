"""What decides a PyTorch network's output, found without importing PyTorch.

Pickling would not do: it writes memory addresses, and what the last call left behind.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

_SETTINGS = (type(None), bool, int, float, str, tuple, np.ndarray)


def network_contents(value: Any, is_library: Callable[[str], object]) -> list[Any] | None:
    """Return the contents of a tensor or a network, or None for anything else."""
    bases = {f"{base.__module__}.{base.__name__}" for base in type(value).__mro__}
    if "torch.Tensor" in bases:
        held = value.detach().cpu()
        return [str(held.dtype), (held.double() if held.is_floating_point() else held).numpy()]
    if "torch.nn.modules.module.Module" not in bases:
        return None
    is_users = not is_library(type(value).__module__)
    settings = {
        name: item
        for name, item in vars(value).items()
        if name != "training" and (is_users or isinstance(item, _SETTINGS))
    }
    # Stable-Baselines3 fits each action into this space.
    space = getattr(value, "action_space", None)
    limits = [getattr(space, end, None) for end in ("low", "high", "n")]
    return [value._parameters, value._buffers, value._modules, settings, limits]
