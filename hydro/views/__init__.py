"""Figures and maps of results. Nothing here imports Streamlit."""
