"""Ids for events that come without one."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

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


def ids_for_file(
    events: Sequence[Event], own_ids: Sequence[str | None], on_record: Mapping[str, Event]
) -> list[str]:
    """The id to send each of a file's events under, so that none is recorded twice.

    One export may arrive both as a system's history, which has no ids, and as a table that has them.
    """
    recorded_as = dict(zip(ids_from_content(on_record.values()), on_record, strict=True))
    ids = []
    for own, derived in zip(own_ids, ids_from_content(events), strict=True):
        if own is None:
            ids.append(recorded_as.get(derived, derived))
        else:
            ids.append(derived if derived in on_record and own not in on_record else own)
    return ids
