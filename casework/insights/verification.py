from collections.abc import Iterator
from hashlib import sha256

from casework.audit.models import Entry
from casework.audit.verdicts import Fault
from casework.insights.models import PeriodicReview


def review_faults() -> Iterator[Fault]:
    made = Entry.objects.filter(chain__startswith="periodic:", action="periodic_review.made")
    hashes = {entry.chain: entry.data["sha256"] for entry in made}
    for review in PeriodicReview.objects.iterator(chunk_size=20):
        if not hashes.pop(review.chain, None) == review.sha256 == sha256(review.content).hexdigest():
            yield Fault(review.chain, "the PDF is not the one that was made")
    yield from (Fault(chain, "the PDF was removed") for chain in hashes)
