import select

import pytest


@pytest.fixture(params=["epoll", "no epoll"])
def either_switchboard(request, monkeypatch):
    if request.param == "no epoll":
        monkeypatch.setattr("whilegen.adapters.tcp.switchboard.select", None)
    elif not hasattr(select, "epoll"):
        pytest.skip("this system has no epoll")
