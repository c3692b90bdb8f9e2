"""The example of a web service, on a real server."""

import json
import runpy
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

import pandas as pd
import pytest

uvicorn = pytest.importorskip("uvicorn")
pytest.importorskip("fastapi")

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@contextmanager
def serving(app):
    """Yield a function that calls the app. The socket listens before the server starts."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = listener.getsockname()
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none"))
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()

        def call(path, body=None):
            with closing(HTTPConnection(*address, timeout=120)) as connection:
                method, headers = "POST" if body else "GET", {"Content-Type": "application/json"}
                connection.request(method, path, body and json.dumps(body), headers)
                response = connection.getresponse()
                assert response.status == 200
                return json.load(response)

        try:
            yield call
        finally:
            server.should_exit = True
            thread.join()


@pytest.mark.slow
def test_concurrent_requests_are_each_counted_once_and_a_fault_is_reported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(EXAMPLES / "web_service" / "train.py")
    service = runpy.run_path(str(EXAMPLES / "web_service" / "app.py"))
    flights = pd.read_csv(EXAMPLES / "data" / "reference.csv").dropna()
    rows = flights[["origin", "distance", "dep_delay"]].astype({"distance": float})[:215]
    rows.iloc[100:, 2] *= 60  # seconds, in place of minutes

    with serving(service["app"]) as call, ThreadPoolExecutor(8) as pool:

        def send(part):
            answers = pool.map(lambda row: call("/predict", row), part.to_dict("records"))
            expected = service["model"][1:].predict(part)
            assert [answer["arr_delay"] for answer in answers] == pytest.approx(expected)

        send(rows[:100])
        assert call("/drift") == {"rows_in_windows": [100], "alarms": []}
        send(rows[100:200])
        assert call("/drift") == {"rows_in_windows": [100, 100], "alarms": [["dep_delay"]]}
        send(rows[200:])

    # Equal reports have equal bounds and charts, and so the same rows.
    parts = rows[:100], rows[100:200], rows[200:]
    assert list(service["windows"]) == list(map(service["guard"].detector_.test, parts))
