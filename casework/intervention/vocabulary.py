"""The bank's words for stopping a scam before the payment leaves."""

from django.db import models


class Stage(models.TextChoices):
    PAYEE_SETUP = "payee_setup", "Payee set-up"
    LIMIT_INCREASE = "limit_increase", "Limit increase"
    PAYMENT = "payment"
    BEFORE_SETTLEMENT = "before_settlement", "Before settlement"
    AFTER_PAYMENT = "after_payment", "After payment"


# At the other stages there is no payment yet.
OF_A_PAYMENT = (Stage.PAYMENT, Stage.BEFORE_SETTLEMENT, Stage.AFTER_PAYMENT)


class Band(models.TextChoices):
    """From the lowest."""

    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"
    CRITICAL = "critical"


class Level(models.TextChoices):
    """How far something can be trusted."""

    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"
    UNKNOWN = "unknown"


class Dimension(models.TextChoices):
    IDENTITY = "identity"
    PAYMENT = "payment"
    BENEFICIARY = "beneficiary"
    RAIL = "rail"
    SOCIAL_ENGINEERING = "social_engineering", "No social engineering"
    INTENT = "intent"
    EVIDENCE = "evidence"


class Intervention(models.TextChoices):
    EDUCATION = "education"
    WARNING = "warning"
    CONFIRM_PAYEE = "confirm_payee", "Confirm the payee"
    SHORT_DELAY = "short_delay", "Short delay"
    COOLING_OFF = "cooling_off", "Cooling-off"
    CALLBACK = "callback"
    KNOWN_GOOD_CALLBACK = "known_good_callback", "Callback on a number already on file"
    SPECIALIST = "specialist", "Specialist interview"
    INTERVIEW = "interview", "Interview by frontline staff"
    BRANCH_REVIEW = "branch_review", "Branch review"
    DUAL_APPROVAL = "dual_approval", "Dual approval"
    SUPERVISOR_REVIEW = "supervisor_review", "Supervisor review"
    HOLD = "hold"
    RECALL = "recall"


# The caller does these itself, or the case does. Any other makes the payment wait.
AT_ONCE = frozenset({Intervention.EDUCATION, Intervention.WARNING, Intervention.CONFIRM_PAYEE, Intervention.RECALL})


class Response(models.TextChoices):
    """What the customer did after the warning."""

    PROCEEDED = "proceeded"
    CANCELLED = "cancelled"
    CHANGED_STORY = "changed_story", "Changed their story"
    GAVE_EVIDENCE = "gave_evidence", "Gave evidence"
    COMPLAINED = "complained"


class Ending(models.TextChoices):
    """How a payment's wait ended."""

    RELEASED = "released"
    DECLINED = "declined"
    CANCELLED = "cancelled", "Cancelled by the customer"


class OverrideReason(models.TextChoices):
    PAYEE_VERIFIED = "payee_verified", "The payee was verified independently"
    CUSTOMER_EVIDENCE = "customer_evidence", "The customer gave evidence"
    TIME_CRITICAL = "time_critical", "The payment cannot wait"
    WRONG_SIGNAL = "wrong_signal", "A signal or a record was wrong"
    CLEAR_SCAM = "clear_scam", "It is clearly a scam"
    OTHER = "other"
