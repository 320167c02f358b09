"""The one object that pages, commands and scripts hold."""

import os
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from hydro.core.errors import CannotEstimateError, UngaugedError
from hydro.core.progress import Progress, silent
from hydro.core.wording import listed
from hydro.estimate.estimate import Estimate, SiteOutcome, curves_of, estimate
from hydro.estimate.site import Request
from hydro.regional.fitted import FittedNetwork
from hydro.stats.threads import one_thread
from hydro.study.file import save_study


class Study(FittedNetwork):
    """A gauge network with a regional model fitted to it, which estimates flows at ungauged sites.

    Get one from `hydro.fit` or `hydro.open_study`. Scripts may rely on `predict`, `predict_sites`, `validate` and
    `save`; all else is private. A study's answers never change, so threads can share one.
    """

    def estimate(self, request: Request, method: str | None = None) -> Estimate:
        """The estimate for one request, with its explanation. Not part of the public API."""
        request = replace(request, typed={self._spelling(name): value for name, value in request.typed.items()})
        if unknown := [name for name in request.typed if name not in self.descriptor_names]:
            known = ", ".join(self.descriptor_names)
            raise UngaugedError(f"The study has no descriptor '{unknown[0]}'. Choose from: {known}.")
        with one_thread():
            return estimate(self, request, method)

    def predict(self, lon: float, lat: float, /, *, method: str | None = None, **descriptors: float) -> pd.DataFrame:
        """Estimate every curve that the study supports at one point.

        Args:
            lon: The longitude, in degrees east.
            lat: The latitude, in degrees north.
            method: The name of a regional method. By default, the study's own.
            descriptors: What is known of the catchment, by its column in the station table, such as `area_km2=250`.
                The rest comes from the terrain, or is kriged from the gauges.

        Returns:
            The curves table, with a row for each value. `curve`, `duration_days`, `return_period_years`,
            `exceedance_pct` and `month` say which value it is. `flow_m3s` is the estimate, `lower_m3s` and `upper_m3s`
            are its 90% range, and `warnings` says what to know before using it.

        Raises:
            UngaugedError: If the point is outside the network, or a descriptor is unknown or impossible.

        >>> import hydro
        >>> floods = hydro.open_study("khyber").predict(71.85, 34.15).query("curve == 'flood'")
        >>> floods.return_period_years.tolist()
        [2.0, 5.0, 10.0, 25.0, 50.0, 100.0, 500.0]
        >>> floods.flow_m3s.is_monotonic_increasing
        True
        """
        return self.estimate(Request(lon, lat, descriptors), method).table()

    def predict_sites(self, sites: pd.DataFrame, *, method: str | None = None) -> pd.DataFrame:
        """Estimate every curve at each of several sites.

        Args:
            sites: A table with `site_id`, `lon`, `lat` and any descriptors. A blank is an unknown value.
            method: The name of a regional method. By default, the study's own.

        Returns:
            The curves table, as from `predict`. A site that cannot be estimated keeps one row, with no flow and with
            the reason under `warnings`.

        >>> import hydro, pandas as pd
        >>> sites = pd.DataFrame({"site_id": ["near", "far"], "lon": [71.85, 0], "lat": [34.15, 0]})
        >>> table = hydro.open_study("khyber").predict_sites(sites)
        >>> table[table.flow_m3s.isna()].site_id.tolist()
        ['far']
        """
        self.model(method)
        return curves_of(self.estimate_each(self.requests(sites, method)))

    def requests(self, sites: pd.DataFrame, method: str | None = None) -> list[tuple[str, Request]]:
        """A named request for each row of a table of site_id, lon, lat and any descriptors."""
        if missing := [name for name in ("site_id", "lon", "lat") if name not in sites]:
            raise UngaugedError(f"The table of sites has no {listed(missing, 'or')}. Add the missing column.")
        lon, lat = (pd.to_numeric(sites[name], errors="coerce").astype(float) for name in ("lon", "lat"))
        given = sites.rename(columns=self._spelling)
        given = given[given.columns.intersection(self.descriptor_names)]
        numbers = given.apply(pd.to_numeric, errors="coerce").astype(object)
        rows = numbers.where(numbers.notna(), given).iterrows()  # Text stays, so that its site can be refused.
        return [
            (str(name), Request(x, y, typed.dropna().to_dict(), method=method))
            for name, x, y, (_, typed) in zip(sites.site_id, lon, lat, rows, strict=True)
        ]

    def unknown_columns(self, sites: pd.DataFrame) -> list[str]:
        """The numeric columns of a table of sites that are no descriptor of this study."""
        known = ["lon", "lat", *self.descriptor_names]
        return [name for name in sites.select_dtypes("number") if self._spelling(name) not in known]

    def _spelling(self, name: str) -> str:
        """A descriptor's name as the study has it, whatever its case."""
        names = self.descriptor_names
        return name if name in names else next((own for own in names if own.lower() == str(name).lower()), name)

    def estimate_each(self, requests: Iterable[tuple[str, Request]], progress: Progress = silent) -> list[SiteOutcome]:
        """The estimate for each named request, or the reason why it has none."""
        named = list(requests)
        outcomes = []
        for done, (name, request) in enumerate(named):
            progress(done / len(named), f"Estimating site {done + 1} of {len(named)}")
            method = request.method or self.settings.method
            try:
                outcomes.append(SiteOutcome(name, request, method, self.estimate(request)))
            except CannotEstimateError as reason:
                outcomes.append(SiteOutcome(name, request, method, None, str(reason)))
        return outcomes

    def validate(self) -> pd.DataFrame:
        """Score each method that suits the study at withheld gauges, by 5-fold cross-validation.

        Returns:
            A row for each `method` and `statistic`. `rmse_ln` and `bias_ln` are of ln(estimated / observed).
            `coverage` is the share of gauges inside the 90% range. Two estimates in three were within
            `typical_factor` of the gauge's own value.

        >>> import hydro
        >>> hydro.open_study("khyber").validate().loc[0, ["method", "statistic", "scheme"]].tolist()
        ['kriged-regression', 'flood 2y', '5-fold']
        """
        scores = [validation.scores() for validation in self.validate_methods()[0]]
        return self.labelled(pd.concat(scores, ignore_index=True))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the records, terrain, settings and fitted model to one file, which `hydro.open_study` opens.

        Raises:
            UngaugedError: If the file cannot be written. An earlier file of that name stays whole.

        >>> import hydro
        >>> hydro.open_study("khyber").save("khyber.study")
        """
        save_study(self, path)
