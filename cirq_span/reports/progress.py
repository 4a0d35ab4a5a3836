"""A progress bar over the stages of long work, shown only on a terminal."""

import contextlib
import shutil
import threading
from collections.abc import Callable, Iterator

import tqdm


@contextlib.contextmanager
def stages(count: int) -> Iterator[Callable[[str], None]]:
    """Gives a function to call at the start of each stage, with what it does."""
    layout = "{bar:20} {n}/{total} {desc} [{elapsed}]"
    # Left to itself, tqdm shows nothing on a terminal that does not know its size.
    columns, rows = shutil.get_terminal_size()
    options = {"ncols": columns - 1, "nrows": rows, "bar_format": layout}
    with tqdm.tqdm(total=count, disable=None, leave=False, **options) as bar:
        started = 0

        def begin(description: str) -> None:
            nonlocal started
            bar.n, started = started, started + 1
            bar.set_description_str(description)

        def keep_time() -> None:
            while not done.wait(1):
                bar.refresh()

        done = threading.Event()
        clock = threading.Thread(target=keep_time, daemon=True)
        clock.start()
        try:
            yield begin
        finally:
            done.set()
            clock.join()
