"""Structured logs on standard error, ours and the libraries' alike, with secrets scrubbed."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import structlog
from structlog.typing import EventDict, Processor

from ipso.errors import Fault, InputError, IpsoError
from ipso_service.settings import ServerSettings

_STAMPS: list[Processor] = [
    structlog.stdlib.add_log_level,
    structlog.stdlib.add_logger_name,
    structlog.processors.TimeStamper(fmt="iso"),
    structlog.processors.format_exc_info,
]


def route_through_logging() -> None:
    """Hand our events to the `logging` module. Left alone, structlog prints them all on standard output."""
    to_logging = structlog.stdlib.ProcessorFormatter.wrap_for_formatter
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *_STAMPS, to_logging],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )


def configure_logging(settings: ServerSettings) -> None:
    """Log as text on a terminal and as JSON lines elsewhere, unless the settings choose."""

    def scrub(_logger: object, _level: str, event: EventDict) -> EventDict:
        plain = (int, float, type(None))
        return {
            key: value if isinstance(value, plain) else settings.scrub(str(value))
            for key, value in event.items()
        }

    as_text = settings.log_format == "text" if settings.log_format else sys.stderr.isatty()
    renderer = structlog.dev.ConsoleRenderer(colors=False) if as_text else structlog.processors.JSONRenderer()
    route_through_logging()
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=_STAMPS,
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, scrub, renderer],
        )
    )
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.captureWarnings(True)
    logging.getLogger("ipso_service").setLevel(level)
    # DBOS would add an unscrubbed handler of its own to a logger that has none.
    jobs = logging.getLogger("dbos")
    jobs.handlers, jobs.propagate = [handler], False


@contextmanager
def scrubbing_errors(settings: ServerSettings) -> Iterator[None]:
    """Let no error leave the block with a secret in it, whichever library raised it."""
    try:
        yield
    except InputError as error:
        raise InputError(Fault(place, settings.scrub(message)) for place, message in error.faults) from None
    except IpsoError as error:
        raise IpsoError(settings.scrub(str(error))) from None
    except Exception as error:
        structlog.get_logger(__name__).exception("failed")
        raise IpsoError(settings.scrub(f"{type(error).__name__}: {error}")) from None
