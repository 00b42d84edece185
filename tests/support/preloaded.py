"""Imported once by the process that ``forking`` copies, so that its copies start with the slow imports done."""

import gc
import pkgutil
from importlib import import_module

# Not the dashboard's pages: they register their components with a server that must be running by then.
_LIBRARIES = """
    plotly.graph_objects plotly.subplots pyarrow.parquet scipy.interpolate scipy.optimize scipy.signal scipy.stats
    sklearn.ensemble statsmodels.formula.api streamlit.emojis streamlit.web.bootstrap tests.support.killing
"""
_PACKAGES = ["engine.charts", "engine.formats", "engine.reports", "engine.study"]

gc.disable()
for name in ["engine.cli.main", *_LIBRARIES.split()]:
    import_module(name)
for package in map(import_module, _PACKAGES):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        import_module(module.name)
gc.freeze()
gc.set_threshold(50_000, 20, 20)
gc.enable()
