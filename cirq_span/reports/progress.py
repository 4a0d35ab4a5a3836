"""A progress bar over the stages of long work, shown only on a terminal."""

import contextlib
from collections.abc import Callable, Iterator

import tqdm


@contextlib.contextmanager
def stages(count: int) -> Iterator[Callable[[str], None]]:
    """Gives a function to call at the start of each stage, with what it does."""
    layout = "{bar:20} {n}/{total} {desc} [{elapsed}]"
    with tqdm.tqdm(total=count, disable=None, leave=False, bar_format=layout) as bar:
        started = 0

        def begin(description: str) -> None:
            nonlocal started
            bar.n, started = started, started + 1
            bar.set_description_str(description)

        yield begin
