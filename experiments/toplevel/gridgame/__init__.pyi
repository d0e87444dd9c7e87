# ruff: noqa: F403
from gridgame._version import __version__ as __version__
from gridgame.agents import *
from gridgame.experiments import *
from gridgame.market import *

from . import agents as agents
from . import experiments as experiments
from . import market as market
