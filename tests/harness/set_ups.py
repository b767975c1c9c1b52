"""The ways in which the two services can be run."""

from .lua import LuaMuseum
from .museum import Museum
from .scaled import Scaled


def set_up(name, folder):
    """The museum, in which no decision is kept, so that a change shows at once."""
    if name == "lua-compat":
        return LuaMuseum(folder)
    if name == "scaled":
        return Scaled(folder, "--preflight-cache-ttl", 0)
    return Museum(folder, "--preflight-cache-ttl", 0, split=name == "two-processes")
