"""The errors that users are meant to read."""

from hydro.core.wording import readable


class UngaugedError(Exception):
    """A problem that the user can act on, such as a bad file or a site outside the network.

    Its text says what is wrong and what to do. Pages and commands show that text, never a traceback.

    >>> import hydro
    >>> try:
    ...     hydro.fit("missing.csv")
    ... except hydro.UngaugedError as error:
    ...     print(error)
    missing.csv: There is no such file or folder. Check the path.
    """

    def __str__(self) -> str:
        return readable(super().__str__())


class InputError(UngaugedError):
    """Bad input. The message names the file, the place in it, and the remedy."""

    def __init__(self, file: str, problem: str, remedy: str, place: str = "") -> None:
        self.file, self.problem, self.remedy, self.place = file, problem, remedy, place
        super().__init__(f"{file}{', ' + place if place else ''}: {problem} {remedy}")


class CannotEstimateError(UngaugedError):
    """The data cannot support this result. The message is the reason; other gauges and sites go on."""
