from dataclasses import replace

import pandas as pd
import pytest

from hydro.study.opening import analyse_inputs


@pytest.fixture(scope="session")
def khyber():
    """The bundled example with default settings, and no model fitted."""
    return analyse_inputs(["khyber"])


@pytest.fixture(scope="session")
def khan(khyber):
    """The same, in the thesis's four regions."""
    return khyber.unfitted(replace(khyber.settings, region_column="published_region"))


@pytest.fixture(scope="session")
def reference(shared):
    return lambda name: pd.read_csv(shared / "reference" / f"kpk_{name}.csv")
