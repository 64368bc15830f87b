import pytest


@pytest.fixture(autouse=True)
def one_search(request):
    """Apply `without_second_search` to all door tests but those on random schemes."""
    if request.path.name != "test_every_scheme.py":
        request.getfixturevalue("without_second_search")
