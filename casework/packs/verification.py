from collections.abc import Iterator
from hashlib import sha256

from casework.audit.queries import trail
from casework.audit.verdicts import Fault
from casework.common.jsontext import canonical
from casework.evidence.verification import content_problem
from casework.packs.models import Pack, Sample


def pack_faults() -> Iterator[Fault]:
    issued = Pack.objects.filter(status=Pack.Status.ISSUED).select_related("case").defer("record")
    for pack in issued.order_by("id").iterator():
        if not trail(pack.case.chain).filter(action="pack.issued", payload__contains=pack.sha256).exists():
            yield Fault(pack.case.chain, f"the record of pack {pack.key} is not as it was issued")
        if problem := content_problem(pack.storage_key, pack.sha256):
            yield Fault(pack.case.chain, f"pack {pack.key} ({pack.storage_key}) {problem}")


def sample_faults() -> Iterator[Fault]:
    for sample in Sample.objects.order_by("id").iterator(chunk_size=10):
        told = trail(sample.chain).filter(action="sample.drawn", payload=canonical(sample.particulars())).exists()
        if not told or sha256(sample.population.encode()).hexdigest() != sample.population_sha256:
            yield Fault(sample.chain, "the sample is not as it was drawn")
