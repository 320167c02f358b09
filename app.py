"""The dashboard's entry point: `streamlit run app.py`."""

from hydro.ui import navigation

navigation.run()
