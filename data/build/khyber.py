"""Build the `khyber` example from the sites that Khan (2022) prints in Tables 3.1, 4.1 and 4.3.

python data/build/khyber.py
"""

import pandas as pd
from tables import DATA, example_folder, write_csv


def main() -> None:
    sites = pd.read_csv(DATA / "build" / "khyber_sites.csv")
    moments = ["n_years", "l1_cfs", "lcv", "lskew", "lkurt", "t5"]
    folder = example_folder("khyber")
    write_csv(sites.drop(columns=moments), folder / "stations.csv")
    write_csv(sites[["station_id", *moments]], folder / "lmoments.csv")


if __name__ == "__main__":
    main()
