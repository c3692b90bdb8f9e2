"""Serve the guarded model one row at a time. It needs FastAPI, uvicorn and pandas.

python train.py
uvicorn app:app --host 127.0.0.1
curl 127.0.0.1:8000/predict --json '{"origin": "JFK", "distance": 1089, "dep_delay": 12}'
curl 127.0.0.1:8000/drift
"""

import pickle
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from fastapi import FastAPI
from pydantic import BaseModel

from skgof import DriftReport

windows: deque[DriftReport] = deque(maxlen=100)
alarms: deque[DriftReport] = deque(maxlen=100)  # a real service would page someone

model = pickle.loads(Path("model.pkl").read_bytes())
# Callables belong to this process, so they are set here and not pickled.
guard = model["guard"].set_params(on_window=windows.append, on_drift=alarms.append)


class Flight(BaseModel):
    origin: str
    distance: float
    dep_delay: float


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield
    guard.flush()  # the last rows are tested too


app = FastAPI(lifespan=lifespan)


# FastAPI runs a plain function in a pool of threads, which all share the guard.
@app.post("/predict")
def predict(flight: Flight) -> dict[str, float]:
    return {"arr_delay": model.predict(pd.DataFrame([flight.model_dump()]))[0]}


@app.get("/drift")
def drift() -> dict[str, Any]:
    return {
        "rows_in_windows": [report.n_batch for report in list(windows)],
        "alarms": [report.drifted_columns for report in list(alarms)],
    }
