"""record."""

from hydro.ui import navigation

navigation.begin("record")
