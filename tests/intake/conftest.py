import pytest

from gaugewise.intake.formats import containers
from gaugewise.runtime.processes import Child


@pytest.fixture(scope="module")
def one_reader():
    """Reads a module's workbooks in one child process, as starting one takes most of the time."""

    class Kept(Child):
        def stop(self):
            pass

    child = Kept()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(containers, "Child", lambda: child)
        yield
    Child.stop(child)
