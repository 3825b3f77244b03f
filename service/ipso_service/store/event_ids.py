"""Ids for events that come without one."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable

from ipso.model.history import Event


def ids_from_content(events: Iterable[Event]) -> list[str]:
    """The same file gets the same ids, even after it has grown. Stored ids depend on this never changing."""
    seen: Counter[str] = Counter()
    ids = []
    for event in events:
        date = event.date and event.date.isoformat()
        content = json.dumps([event.component, event.kind, date, event.time, event.meter])
        seen[content] += 1
        ids.append(hashlib.sha256(f"{content}{seen[content]}".encode()).hexdigest()[:16])
    return ids
