"""Fit the default example, so that the dashboard starts without fitting. Run it after any change to a method.

python data/build/results.py
"""

from dataclasses import replace

import hydro
from hydro.core.network import Network
from hydro.study.examples import DEFAULT_EXAMPLE, EXAMPLES

if __name__ == "__main__":
    example = EXAMPLES[DEFAULT_EXAMPLE]
    study = hydro.fit(example.folder)
    example.results.parent.mkdir(exist_ok=True)
    replace(study, network=Network(study.network.stations), terrain=None).save(example.results)
