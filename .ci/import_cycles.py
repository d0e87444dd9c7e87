"""Fail if any modules import each other in a cycle, even in a function or only for types."""

import sys
from graphlib import CycleError, TopologicalSorter

import grimp

graph = grimp.build_graph("gridgame", cache_dir=None)
imports = {name: graph.find_modules_directly_imported_by(name) for name in sorted(graph.modules)}
try:
    TopologicalSorter(imports).prepare()
except CycleError as error:
    sys.exit(f"These modules import each other: {' -> '.join(reversed(error.args[1]))}")
print(f"No import cycle among {len(imports)} modules.")
