"""The private parts of libraries that we use. For each: that it is still there, and that we work without it."""

import base64
import inspect
import sys

import plotly.graph_objects as go
import pytest
from streamlit import runtime

from hydro.cli import dashboard
from hydro.ui.shared import mapping
from hydro.views.shared import chart


def a_figure():
    return chart.figure([chart.line([1, 2], [3, 4], "Flow")], chart.axis("x"), chart.axis("y"))


def test_plotly_figure_still_takes_validate():
    assert go.Figure({"data": [{"type": "scatter", "mode": "no such mode"}]}, _validate=False).data


def test_charts_are_drawn_without_plotlys_validate(monkeypatch):
    figure = go.Figure
    monkeypatch.setattr(go, "Figure", lambda data: figure(data))
    assert list(a_figure().data[0].y) == [3, 4]


def test_streamlit_still_has_media_file_mgr():
    from streamlit.runtime.media_file_manager import MediaFileManager

    assert isinstance(runtime.Runtime.media_file_mgr, property)
    assert list(inspect.signature(MediaFileManager.add).parameters)[1:4] == ["path_or_data", "mimetype", "coordinates"]


def test_map_layers_are_sent_inline_without_media_file_mgr(monkeypatch):
    monkeypatch.setattr(runtime, "get_instance", object)
    kind, content = mapping.publish(b"[1]", "application/json", "gauges").split(",")
    assert (kind, base64.b64decode(content)) == ("data:application/json;base64", b"[1]")


@pytest.mark.parametrize("name", ["get_external_ip", "get_internal_ip"])
def test_streamlit_net_util_still_looks_up_addresses_and_we_stop_it(name, monkeypatch):
    from streamlit import net_util

    for each in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, each, lambda: "an address")  # This raises if the function is gone.
    dashboard.stop_address_lookups()
    assert getattr(net_util, name)() is None


def test_the_dashboard_starts_without_net_util(monkeypatch):
    monkeypatch.delattr("streamlit.net_util", raising=False)
    monkeypatch.setitem(sys.modules, "streamlit.net_util", None)
    started = []
    monkeypatch.setattr(dashboard.runpy, "run_module", lambda name, run_name: started.append(name))
    monkeypatch.setattr("hydro.hosting.preload", lambda: None)
    monkeypatch.setattr("hydro.hosting.current", None)
    monkeypatch.setattr("sys.argv", [])
    dashboard.serve()
    assert started == ["streamlit"]
