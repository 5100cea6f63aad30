import os

import pytest

# The tests already run side by side, and need no display.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session", autouse=True)
def kernel():
    """Without it, the first tests would try only the path that stands in for it."""
    from circuits._engine.choice import chooser

    chooser.engine(wait=True)


@pytest.fixture
def solve(tmp_path):
    """Solves the text of a .geo file."""
    from solver import extract

    def run(text, **options):
        path = tmp_path / "section.geo"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return extract(path, **options)

    return run
