from casework.access.models import User
from casework.cases.models import Case
from casework.common.errors import NotFound
from casework.complaints.models import Complaint


def get_complaint(reference: str, user: User | None) -> Complaint:
    """None is Casework itself."""
    complaints = Complaint.visible_to(user) if user else Complaint.objects.all()
    complaint = complaints.select_related("case", "decision").filter(reference=reference.strip().upper()).first()
    if complaint is None:
        raise NotFound(f"There is no complaint {reference}.")
    return complaint


def complaints_of(case: Case) -> list[Complaint]:
    """Its complaints and its reports of unauthorised transactions, oldest first, whoever is asking."""
    return list(case.complaints.select_related("decision").order_by("id"))


def waiting_for_case(case: Case) -> list[Complaint]:
    """Those of its customer that came on their own."""
    return list(
        Complaint.objects.filter(customer_id=case.customer_id, case=None).select_related("decision").order_by("id")
    )
