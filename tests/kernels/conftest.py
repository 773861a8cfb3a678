import pytest

from seisdl.kernels import fallback


@pytest.fixture(autouse=True)
def failures(monkeypatch):
    """Fail a test in which a kernel fell back unexpectedly: it would compare the plain form with itself."""
    monkeypatch.delenv("SEISDL_KERNELS", raising=False)
    monkeypatch.setattr(fallback, "failures", {})
    yield fallback.failures
    assert fallback.failures == {}
