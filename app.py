"""The dashboard's entry point: `streamlit run app.py`."""

from hydro.ui.shared import navigation

navigation.run()
