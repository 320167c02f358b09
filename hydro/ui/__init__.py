"""Streamlit state, and the widgets that pages share."""

from hydro import hosting

hosting.wait_for_imports()
