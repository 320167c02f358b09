"""The public services: their addresses and terms, and the errors that name them."""

import os
from dataclasses import dataclass
from datetime import date

import httpx

from hydro.core.errors import UngaugedError
from hydro.core.provenance import Origin


@dataclass(frozen=True)
class Service:
    """A public service. Only the operator's environment can give it another address, or a key."""

    name: str
    title: str
    default_address: str
    licence: str
    credit: str
    key_signup: str = ""  # Where to get a key, if the service takes one.

    @property
    def address_variable(self) -> str:
        """The environment variable that replaces the address."""
        return f"UNGAUGED_{self.name.upper()}_URL"

    @property
    def key_variable(self) -> str:
        """The environment variable that holds the key."""
        return f"UNGAUGED_{self.name.upper()}_KEY"

    @property
    def key(self) -> str:
        """The operator's key, or an empty text."""
        return os.environ.get(self.key_variable, "").strip() if self.key_signup else ""

    @property
    def url(self) -> httpx.URL:
        """The address under which every request lies. It ends with a slash."""
        text = os.environ.get(self.address_variable, "").strip() or self.default_address
        try:
            url = httpx.URL(text.rstrip("/") + "/")
            if url.scheme in ("http", "https") and url.host and not url.query:
                return url
        except httpx.InvalidURL:
            pass
        remedy = f"Unset it, or give one like {self.default_address}."
        raise ServiceDownError(self, f"{self.address_variable} is not a web address.", remedy)

    @property
    def address(self) -> str:
        """The address to show and to save, without any user name or password."""
        return str(self.url.copy_with(userinfo=b"")).rstrip("/")

    def origin(self, fetched: date) -> Origin:
        """The entry for this service in the record of a download."""
        return Origin(self.title, self.address, fetched.isoformat(), self.licence, self.credit)


class ServiceError(UngaugedError):
    """A request failed. The message names the service and the remedy."""

    def __init__(self, service: Service, problem: str, remedy: str) -> None:
        self.service = service
        self.problem = problem
        self.remedy = remedy
        super().__init__(f"{service.title}: {problem} {remedy}")


class ServiceDownError(ServiceError):
    """No other request to the service would succeed now either: there is no network, or a limit was reached."""


class GaugeError(ServiceError):
    """One gauge could not be fetched. The download could go on without it."""


USGS = Service(
    name="usgs",
    title="USGS Water Data",
    default_address="https://api.waterdata.usgs.gov/ogcapi/v1",
    licence="public domain, as a work of the US Government",
    credit="Flows: U.S. Geological Survey",
    key_signup="https://api.waterdata.usgs.gov/signup/",
)
ECCC = Service(
    name="eccc",
    title="ECCC GeoMet",
    default_address="https://api.weather.gc.ca",
    licence="ECCC Data Servers End-use Licence 2.1",
    credit="Flows. Data Source: Environment and Climate Change Canada",
)
HUBEAU = Service(
    name="hubeau",
    title="Hub'Eau",
    default_address="https://hubeau.eaufrance.fr/api/v2/hydrometrie",
    licence="Licence Ouverte (Etalab)",
    credit="Flows: Hub'Eau hydrométrie, Eaufrance",
)
COPERNICUS = Service(
    name="copernicus",
    title="Copernicus DEM GLO-90",
    default_address="https://copernicus-dem-90m.s3.amazonaws.com",
    licence="Copernicus DEM licence, free to copy, distribute and adapt",
    credit=(
        "Terrain: produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH "
        "2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved"
    ),
)
CHELSA = Service(
    name="chelsa",
    title="CHELSA",
    default_address="https://os.unil.cloud.switch.ch/chelsa02/chelsa/global",
    licence="CC0 1.0",
    credit="Climate: CHELSA 2.1, means of 1981 to 2010 (Karger et al. 2017, Scientific Data 4, 170122)",
)
SERVICES = (USGS, ECCC, HUBEAU, COPERNICUS, CHELSA)
