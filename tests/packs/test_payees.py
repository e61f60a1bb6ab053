import pytest

from casework.packs.services import issue_pack
from tests.monitoring.payees.stories import case_of, store, to_it


@pytest.mark.django_db
def test_only_the_audit_pack_has_the_name_under_which_another_customer_paid(clock, unrendered):
    store(to_it(-30, "Other", payee_name="Zebedee"))
    case = case_of(to_it(-10))
    audit, complaints, customer = (
        issue_pack(reference=case.reference, audience=audience, actor=None).content.decode()
        for audience in ("audit", "complaints", "customer")
    )
    assert "Zebedee" in audit
    assert "“Pat Payee” from" in complaints and "1 name not shown" in complaints
    assert "zebedee" not in (complaints + customer).lower()
    assert not case.packs.exclude(audience="audit").filter(record__icontains="zebedee").exists()
