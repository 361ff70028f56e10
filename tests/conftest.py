import os
import socket

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Dummy credentials, so that no cloud library goes looking for real ones.
os.environ.update(
    AWS_ACCESS_KEY_ID="dummy",
    AWS_SECRET_ACCESS_KEY="dummy",
    AWS_EC2_METADATA_DISABLED="true",
    NO_GCE_CHECK="true",
    GCE_METADATA_HOST="127.0.0.1:9",
    GCE_METADATA_IP="127.0.0.1:9",
)
# Some tests load ONNX Runtime before hwr does, through other libraries.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
os.environ.pop("HWR_STORAGE_OPTIONS", None)


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Fail a test whose Python code looks up another host, before a packet is sent."""
    look_up = socket.getaddrinfo
    strays = []

    def guarded(host, *args, **kwargs):
        if host not in (None, "", "localhost", "127.0.0.1", "::1"):
            strays.append(host)
            raise socket.gaierror(f"tests may not reach {host}")
        return look_up(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    yield
    assert not strays
