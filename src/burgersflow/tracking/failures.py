"""Report why a store could not be used: with the root cause, and without credentials."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr

from burgersflow.storage.folders import STORE
from burgersflow.tracking import location

_LONGEST_CAUSE = 600


class PublishError(OSError):
    """A study could not be published. The message holds no credentials."""


class UnusableStoreError(PublishError):
    """A store cannot be used as it is. The message gives the cause and the remedy."""


def _root_of(error: BaseException) -> BaseException:
    """The exception that the chain behind `error` started with."""
    chain = [error]
    while True:
        last = chain[-1]
        earlier = last.__cause__ if last.__suppress_context__ else last.__context__
        if earlier is None or earlier in chain:
            return last
        chain.append(earlier)


def _in_one_line(error: BaseException, uri: str) -> str:
    """The type and the redacted text of an error, without the statement that SQLAlchemy quotes."""
    text = location.redact(str(error), uri).partition("[SQL:")[0]
    return f"{type(error).__name__}: {' '.join(text.split())[:_LONGEST_CAUSE].rstrip('.')}"


def explain(error: BaseException, uri: str = "") -> str:
    """What went wrong, followed by the root cause if the error itself does not tell it."""
    outer, root = _in_one_line(error, uri), _in_one_line(_root_of(error), uri)
    root_text = root.partition(": ")[2]
    return outer if root_text in outer else f"{outer}; caused by {root}"


@contextmanager
def discreetly(uri: str | None) -> Iterator[None]:
    """Turn any error into a `PublishError` for the store at `uri`, or for the embedded one.

    Libraries quote the URI in their logs and errors, so the logs are silenced and the errors
    redacted.
    """
    heading = f"not published to {location.public(uri) if uri else STORE}"
    level = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with redirect_stderr(io.StringIO()):
            yield
    except UnusableStoreError as error:
        raise PublishError(f"{heading}: {error}. The results are kept") from None
    except Exception as error:
        raise PublishError(
            f"{heading}: {explain(error, uri or '')}. The results are kept; run the study again, "
            "or `burgersflow sync`, to publish them"
        ) from None
    finally:
        logging.disable(level)
