from tests.support.browser import browser, example, page

__all__ = ["browser", "example", "page"]

SLOWEST = ["test_image", "test_studies", "test_fault_run", "test_last_release", "test_examples"]


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no process is left working alone at the end."""
    places = {name: place for place, name in enumerate(SLOWEST)}
    items.sort(key=lambda item: places.get(item.path.stem, len(places)))
