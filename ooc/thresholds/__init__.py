"""The thresholds of each pipeline's method, a module each, with their reasons."""

from types import ModuleType
from typing import Any


def bound(*modules: ModuleType) -> dict[str, Any]:
    """Thresholds as the parameters of queries: `MAX_TIP_KS` is `$max_tip_ks`. Of two with one name, the later wins."""
    return {name.lower(): value for module in modules for name, value in vars(module).items() if name.isupper()}
