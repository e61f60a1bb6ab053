import django.contrib.postgres.fields
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("cases", "0001_initial"),
        ("evidence", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="TeamGrant",
            fields=[
                (
                    "grant",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="for_complaints",
                        serialize=False,
                        to="cases.casegrant",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Complaint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("updated_at", models.DateTimeField()),
                ("step", models.TextField(blank=True)),
                ("lane", models.CharField(blank=True, max_length=20)),
                ("due_at", models.DateTimeField(null=True)),
                ("follow_up_at", models.DateTimeField(null=True)),
                (
                    "warned",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, size=None),
                ),
                (
                    "breached",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, size=None),
                ),
                ("next_alarm_at", models.DateTimeField(null=True)),
                ("reference", models.CharField(db_collation="C", max_length=16, unique=True)),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("complaint", "Complaint"),
                            ("unauthorised_transaction", "Report of an unauthorised transaction"),
                        ],
                        default="complaint",
                        max_length=30,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("received", "Received"),
                            ("investigating", "Being investigated"),
                            ("decided", "Decided, not yet answered"),
                            ("closed", "Closed"),
                        ],
                        default="received",
                        max_length=20,
                    ),
                ),
                ("summary", models.TextField()),
                ("received_at", models.DateTimeField()),
                ("recorded_at", models.DateTimeField()),
                (
                    "channel",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("phone", "Phone"),
                            ("branch", "Branch"),
                            ("email", "E-mail"),
                            ("online", "Online"),
                            ("post", "Post"),
                            ("social_media", "Social media"),
                            ("afca", "Referred by AFCA"),
                            ("other", "Other"),
                        ],
                        max_length=20,
                    ),
                ),
                ("hardship", models.BooleanField(default=False)),
                ("letter_requested", models.BooleanField(default=False)),
                (
                    "about_staff",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, size=None),
                ),
                ("changes", models.PositiveIntegerField(default=0)),
                ("customer_id", models.CharField(blank=True, db_collation="C", db_index=True, max_length=200)),
                ("name", models.TextField(blank=True)),
                ("address", models.TextField(blank=True)),
                (
                    "complainant_type",
                    models.CharField(
                        blank=True, choices=[("person", "Person"), ("business", "Business")], max_length=10
                    ),
                ),
                (
                    "gender",
                    models.CharField(
                        blank=True, choices=[("female", "Female"), ("male", "Male"), ("other", "Other")], max_length=10
                    ),
                ),
                ("age", models.PositiveSmallIntegerField(null=True)),
                ("postcode", models.CharField(blank=True, max_length=10)),
                (
                    "product",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("transaction_account", "Transaction account"),
                            ("savings_account", "Savings account"),
                            ("card", "Card"),
                            ("electronic_banking", "Electronic banking"),
                            ("international_transfer", "International transfer"),
                            ("loan", "Loan"),
                            ("other", "Other"),
                        ],
                        max_length=30,
                    ),
                ),
                (
                    "issue",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("scam", "Scam"),
                            ("unauthorised_transaction", "Unauthorised transaction"),
                            ("hold_or_block", "A hold or block"),
                            ("service", "Service or delay"),
                            ("financial_difficulty", "Financial difficulty"),
                            ("other", "Other"),
                        ],
                        max_length=30,
                    ),
                ),
                ("about_representative", models.BooleanField(default=False)),
                ("acknowledge_due_at", models.DateTimeField(null=True)),
                ("settle_due_at", models.DateTimeField(null=True)),
                ("delay_task_at", models.DateTimeField()),
                ("respond_due_at", models.DateTimeField()),
                ("final_due_at", models.DateTimeField(null=True)),
                ("acknowledged_at", models.DateTimeField(null=True)),
                ("delay_notified_at", models.DateTimeField(null=True)),
                ("promised_at", models.DateTimeField(null=True)),
                (
                    "unsent",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=20), default=list, size=None
                    ),
                ),
                ("payment_due_at", models.DateTimeField(null=True)),
                ("closed_at", models.DateTimeField(null=True)),
                ("settled_without_letter", models.BooleanField(default=False)),
                ("afca_reference", models.CharField(blank=True, max_length=100)),
                ("afca_referred_at", models.DateTimeField(null=True)),
                ("afca_check_at", models.DateTimeField(null=True)),
                (
                    "afca_outcome",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("agreed", "Resolved by agreement"),
                            ("for_customer", "Decided for the customer"),
                            ("for_bank", "Decided for the bank"),
                            ("discontinued", "Withdrawn, or outside AFCA's rules"),
                        ],
                        max_length=20,
                    ),
                ),
                ("afca_closed_at", models.DateTimeField(null=True)),
                (
                    "case",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="complaints",
                        to="cases.case",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "recorded_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Decision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("from_afca", models.BooleanField(default=False)),
                (
                    "outcome",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("upheld", "Upheld"),
                            ("partly_upheld", "Partly upheld"),
                            ("not_upheld", "Not upheld"),
                            ("withdrawn", "Withdrawn by the customer"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "remedy",
                    models.CharField(
                        choices=[
                            ("none", "No remedy"),
                            ("apology", "Apology"),
                            ("part_reimbursement", "Part reimbursement"),
                            ("full_reimbursement", "Full reimbursement"),
                        ],
                        max_length=20,
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=2, max_digits=17, null=True)),
                ("findings", models.TextField(blank=True)),
                ("reasons", models.TextField()),
                ("proposed_at", models.DateTimeField()),
                (
                    "verdict",
                    models.CharField(
                        blank=True, choices=[("approved", "Approved"), ("sent_back", "Sent back")], max_length=10
                    ),
                ),
                ("note", models.TextField(blank=True)),
                ("decided_at", models.DateTimeField(null=True)),
                (
                    "complaint",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="decisions", to="complaints.complaint"
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "proposed_by",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.AddField(
            model_name="complaint",
            name="decision",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="complaints.decision",
            ),
        ),
        migrations.AddField(
            model_name="complaint",
            name="proposal",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="complaints.decision",
            ),
        ),
        migrations.CreateModel(
            name="IssuedLetter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("acknowledgement", "Acknowledgement"),
                            ("delay", "Notice of delay"),
                            ("response", "Written response"),
                        ],
                        max_length=20,
                    ),
                ),
                ("template", models.CharField(max_length=100)),
                ("template_version", models.PositiveIntegerField()),
                ("promised_at", models.DateTimeField(null=True)),
                ("issued_at", models.DateTimeField()),
                ("sent_at", models.DateTimeField(null=True)),
                (
                    "sent_how",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("post", "By post"),
                            ("email", "By e-mail"),
                            ("online", "In online banking"),
                            ("in_person", "In person"),
                            ("phone", "By phone"),
                        ],
                        max_length=10,
                    ),
                ),
                ("late", models.BooleanField(default=False)),
                ("discarded", models.BooleanField(default=False)),
                (
                    "complaint",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="letters", to="complaints.complaint"
                    ),
                ),
                (
                    "file",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="evidence.evidencefile"
                    ),
                ),
                (
                    "issued_by",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "sent_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Reimbursement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", models.DecimalField(decimal_places=2, max_digits=17)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("requested", "Requested"),
                            ("confirmed", "Paid"),
                            ("failed", "Could not be paid"),
                            ("abandoned", "Abandoned"),
                        ],
                        default="requested",
                        max_length=10,
                    ),
                ),
                ("requested_at", models.DateTimeField()),
                ("due_at", models.DateTimeField()),
                ("confirmed_at", models.DateTimeField(null=True)),
                ("updated_at", models.DateTimeField()),
                (
                    "complaint",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reimbursements",
                        to="complaints.complaint",
                    ),
                ),
                (
                    "decision",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="complaints.decision"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.AddConstraint(
            model_name="decision",
            constraint=models.CheckConstraint(
                condition=models.Q(("decided_by", models.F("proposed_by")), _negated=True), name="remedy_four_eyes"
            ),
        ),
        migrations.AddIndex(
            model_name="complaint",
            index=models.Index(
                condition=models.Q(("due_at__isnull", False)), fields=["due_at", "id"], name="complaint_queue"
            ),
        ),
        migrations.AddIndex(
            model_name="complaint",
            index=models.Index(
                condition=models.Q(("next_alarm_at__isnull", False)), fields=["next_alarm_at"], name="complaint_alarm"
            ),
        ),
    ]
