"""rainfall."""

from hydro.ui import navigation

navigation.begin("rainfall")
