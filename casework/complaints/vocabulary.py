from django.db import models


class Type(models.TextChoices):
    COMPLAINT = "complaint"
    # Under the ePayments Code. It takes the same steps on other clocks, and is not in the register.
    UNAUTHORISED = "unauthorised_transaction", "Report of an unauthorised transaction"


class Status(models.TextChoices):
    RECEIVED = "received"
    INVESTIGATING = "investigating", "Being investigated"
    DECIDED = "decided", "Decided, not yet answered"
    CLOSED = "closed"


class Outcome(models.TextChoices):
    UPHELD = "upheld"
    PARTLY_UPHELD = "partly_upheld", "Partly upheld"
    NOT_UPHELD = "not_upheld", "Not upheld"
    WITHDRAWN = "withdrawn", "Withdrawn by the customer"


class Remedy(models.TextChoices):
    NONE = "none", "No remedy"
    APOLOGY = "apology"
    PART = "part_reimbursement", "Part reimbursement"
    FULL = "full_reimbursement", "Full reimbursement"


class AfcaOutcome(models.TextChoices):
    AGREED = "agreed", "Resolved by agreement"
    FOR_CUSTOMER = "for_customer", "Decided for the customer"
    FOR_BANK = "for_bank", "Decided for the bank"
    DISCONTINUED = "discontinued", "Withdrawn, or outside AFCA's rules"


class Channel(models.TextChoices):
    PHONE = "phone"
    BRANCH = "branch"
    EMAIL = "email", "E-mail"
    ONLINE = "online"
    POST = "post"
    SOCIAL_MEDIA = "social_media", "Social media"
    AFCA = "afca", "Referred by AFCA"
    OTHER = "other"


class Means(models.TextChoices):
    """How the customer was told something."""

    POST = "post", "By post"
    EMAIL = "email", "By e-mail"
    ONLINE = "online", "In online banking"
    IN_PERSON = "in_person", "In person"
    PHONE = "phone", "By phone"


class Issue(models.TextChoices):
    SCAM = "scam"
    UNAUTHORISED = "unauthorised_transaction", "Unauthorised transaction"
    HOLD_OR_BLOCK = "hold_or_block", "A hold or block"
    SERVICE = "service", "Service or delay"
    FINANCIAL_DIFFICULTY = "financial_difficulty", "Financial difficulty"
    OTHER = "other"


class Product(models.TextChoices):
    TRANSACTION_ACCOUNT = "transaction_account", "Transaction account"
    SAVINGS_ACCOUNT = "savings_account", "Savings account"
    CARD = "card"
    ELECTRONIC_BANKING = "electronic_banking", "Electronic banking"
    INTERNATIONAL_TRANSFER = "international_transfer", "International transfer"
    LOAN = "loan"
    OTHER = "other"


class ComplainantType(models.TextChoices):
    PERSON = "person"
    BUSINESS = "business"


class Gender(models.TextChoices):
    FEMALE = "female"
    MALE = "male"
    OTHER = "other"
