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
    """A fitted network that answers requests."""

    def estimate(self, request: Request, method: str | None = None) -> Estimate:
        """The estimate for one request, with its explanation. Not part of the public API."""
        request = replace(request, typed={self._spelling(name): value for name, value in request.typed.items()})
        if unknown := [name for name in request.typed if name not in self.descriptor_names]:
            known = ", ".join(self.descriptor_names)
            raise UngaugedError(f"The study has no descriptor '{unknown[0]}'. Choose from: {known}.")
        with one_thread():
            return estimate(self, request, method)

    def predict(self, lon: float, lat: float, /, *, method: str | None = None, **descriptors: float) -> pd.DataFrame:
        """The curves table at one point. Name what is known there, such as `area_km2=250`."""
        return self.estimate(Request(lon, lat, descriptors), method).table()

    def predict_sites(self, sites: pd.DataFrame, *, method: str | None = None) -> pd.DataFrame:
        """The curves table for a table of site_id, lon, lat and any descriptors.

        A site that cannot be estimated keeps one row, which gives the reason.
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
        """Error, bias and coverage at withheld gauges, by method and statistic."""
        scores = [validation.scores() for validation in self.validate_methods()[0]]
        return self.labelled(pd.concat(scores, ignore_index=True))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a study file. If that fails part way, an earlier file of the name stays whole."""
        save_study(self, path)
