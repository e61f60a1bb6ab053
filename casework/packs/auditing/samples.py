"""Random samples that anyone can draw again. The method is published in docs/auditing.md, and must not change."""

import heapq
import re
import secrets
from collections.abc import Iterable, Mapping
from hashlib import sha256
from uuid import UUID

from django.utils import timezone

from casework.access.models import User
from casework.access.roles import Role
from casework.audit import services as audit
from casework.common import writes
from casework.common.errors import Invalid, NotFound, Refused
from casework.packs.auditing import search
from casework.packs.models import Sample

# In a sample, and in a ZIP, so that every sample fits in one.
MOST_CASES = 500


def drawn(population: Iterable[str], *, size: int, seed: str) -> list[str]:
    return heapq.nsmallest(size, population, key=lambda reference: sha256(f"{seed}:{reference}".encode()).digest())


@writes.batch()
def draw_sample(*, filters: Mapping[str, str], size: int, seed: str = "", actor: User) -> Sample:
    """Draw from the cases that the filters find, and record it. With no seed, one is chosen at random."""
    found = search.find(filters, actor)
    if not 1 <= size <= MOST_CASES:
        raise Invalid({"size": [f"Choose a size from 1 to {MOST_CASES}."]})
    # Nothing that a shell or an encoding would change when someone recomputes the sample.
    if not re.fullmatch(r"[A-Za-z0-9._-]{0,64}", seed):
        raise Invalid({"seed": ["Use up to 64 letters without accents, digits, dots, hyphens and underscores."]})
    references = sorted(found.qs.order_by().values_list("reference", flat=True))
    if not references:
        raise Refused("No case matches, so there is nothing to draw from.")
    seed, population = seed or secrets.token_hex(6), "".join(f"{reference}\n" for reference in references)
    sample = Sample.objects.create(
        drawn_by=actor,
        drawn_at=timezone.now(),
        filters=found.chosen(),
        queue_ids=None if actor.all_queues else actor.queue_ids,
        seed=seed,
        size=size,
        population=population,
        population_size=len(references),
        population_sha256=sha256(population.encode()).hexdigest(),
        cases=drawn(references, size=size, seed=seed),
    )
    audit.record(sample.chain, "sample.drawn", actor=actor, role=Role.AUDITOR.value, **sample.particulars())
    return sample


def get_sample(key: UUID | str, user: User) -> Sample:
    if (sample := Sample.visible_to(user).filter(key=key).first()) is None:
        raise NotFound("There is no such sample.")
    return sample
