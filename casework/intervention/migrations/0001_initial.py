import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("access", "0001_initial"),
        ("cases", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Pause",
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
                ("reference", models.CharField(db_collation="C", max_length=20, unique=True)),
                ("customer_id", models.CharField(db_collation="C", db_index=True, max_length=200)),
                ("transaction_id", models.CharField(blank=True, db_collation="C", max_length=200)),
                ("payee_key", models.TextField(blank=True, db_collation="C", editable=False)),
                ("amount", models.DecimalField(blank=True, decimal_places=8, max_digits=24, null=True)),
                (
                    "band",
                    models.CharField(
                        choices=[("low", "Low"), ("medium", "Medium"), ("high", "High"), ("critical", "Critical")],
                        max_length=10,
                    ),
                ),
                (
                    "interventions",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("education", "Education"),
                                ("warning", "Warning"),
                                ("confirm_payee", "Confirm the payee"),
                                ("short_delay", "Short delay"),
                                ("cooling_off", "Cooling-off"),
                                ("callback", "Callback"),
                                ("known_good_callback", "Callback on a number already on file"),
                                ("specialist", "Specialist interview"),
                                ("interview", "Interview by frontline staff"),
                                ("branch_review", "Branch review"),
                                ("dual_approval", "Dual approval"),
                                ("supervisor_review", "Supervisor review"),
                                ("hold", "Hold"),
                                ("recall", "Recall"),
                            ],
                            max_length=30,
                        ),
                        size=None,
                    ),
                ),
                ("opened_at", models.DateTimeField()),
                (
                    "owed",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("education", "Education"),
                                ("warning", "Warning"),
                                ("confirm_payee", "Confirm the payee"),
                                ("short_delay", "Short delay"),
                                ("cooling_off", "Cooling-off"),
                                ("callback", "Callback"),
                                ("known_good_callback", "Callback on a number already on file"),
                                ("specialist", "Specialist interview"),
                                ("interview", "Interview by frontline staff"),
                                ("branch_review", "Branch review"),
                                ("dual_approval", "Dual approval"),
                                ("supervisor_review", "Supervisor review"),
                                ("hold", "Hold"),
                                ("recall", "Recall"),
                            ],
                            max_length=30,
                        ),
                        default=list,
                        size=None,
                    ),
                ),
                ("delay_ends_at", models.DateTimeField(null=True)),
                ("call_from", models.DateTimeField(null=True)),
                ("vetted", models.BooleanField(default=False)),
                (
                    "approvers",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                (
                    "response",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("proceeded", "Proceeded"),
                            ("cancelled", "Cancelled"),
                            ("changed_story", "Changed their story"),
                            ("gave_evidence", "Gave evidence"),
                            ("complained", "Complained"),
                        ],
                        max_length=20,
                    ),
                ),
                ("responded_at", models.DateTimeField(null=True)),
                ("verdict", models.CharField(blank=True, max_length=20)),
                (
                    "concern",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("overdue", "A step was not done in time"),
                            ("changed_story", "The customer changed their story"),
                            ("colleague", "A colleague is concerned"),
                            ("case_closed", "The case closed without clearing the payment"),
                            ("funds_held", "The case holds or blocks these funds"),
                            ("not_delayed", "The payment may have left"),
                        ],
                        max_length=20,
                    ),
                ),
                ("appeal_open", models.BooleanField(default=False)),
                ("ruling", models.CharField(blank=True, max_length=10)),
                (
                    "clock",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("confirmation", "the confirmation by the bank's system"),
                            ("lead", "a lead's decision"),
                            ("frontline", "the frontline interview"),
                            ("hold", "the decision on the hold"),
                            ("callback", "the callback"),
                            ("review", "the supervisor's review"),
                            ("approval", "the approval"),
                            ("delay", "the end of the delay"),
                        ],
                        max_length=20,
                    ),
                ),
                ("step_round", models.PositiveIntegerField(default=0)),
                ("step_from", models.DateTimeField()),
                ("step_due_at", models.DateTimeField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("requested", "Requested"),
                            ("confirmed", "Confirmed"),
                            ("failed", "Could not be done"),
                            ("overtaken", "Overtaken"),
                        ],
                        default="requested",
                        max_length=10,
                    ),
                ),
                (
                    "ending",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("released", "Released"),
                            ("declined", "Declined"),
                            ("cancelled", "Cancelled by the customer"),
                        ],
                        max_length=10,
                    ),
                ),
                ("ended_at", models.DateTimeField(null=True)),
                ("escalated", models.BooleanField(default=False)),
                ("appealed_at", models.DateTimeField(null=True)),
                (
                    "override_reason",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("payee_verified", "The payee was verified independently"),
                            ("customer_evidence", "The customer gave evidence"),
                            ("time_critical", "The payment cannot wait"),
                            ("wrong_signal", "A signal or a record was wrong"),
                            ("clear_scam", "It is clearly a scam"),
                            ("other", "Other"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "attended_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="pauses", to="cases.case"
                    ),
                ),
                (
                    "ended_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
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
                    "queue",
                    models.ForeignKey(
                        db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="access.queue"
                    ),
                ),
            ],
            options={
                "verbose_name": "paused payment",
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Assessment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reference", models.CharField(db_collation="C", max_length=20, unique=True)),
                ("request_key", models.TextField(db_collation="C")),
                ("request_sha256", models.CharField(max_length=64)),
                ("payment_key", models.CharField(db_collation="C", max_length=64)),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("payee_setup", "Payee set-up"),
                            ("limit_increase", "Limit increase"),
                            ("payment", "Payment"),
                            ("before_settlement", "Before settlement"),
                            ("after_payment", "After payment"),
                        ],
                        max_length=20,
                    ),
                ),
                ("customer_id", models.CharField(db_collation="C", max_length=200)),
                ("transaction_id", models.CharField(blank=True, db_collation="C", max_length=200)),
                ("payee_key", models.TextField(blank=True, db_collation="C", editable=False)),
                ("amount", models.DecimalField(blank=True, decimal_places=8, max_digits=24, null=True)),
                ("rail", models.CharField(blank=True, max_length=50)),
                ("channel", models.CharField(blank=True, max_length=100)),
                ("vulnerable", models.BooleanField(default=False)),
                ("made_at", models.DateTimeField()),
                (
                    "band",
                    models.CharField(
                        choices=[("low", "Low"), ("medium", "Medium"), ("high", "High"), ("critical", "Critical")],
                        max_length=10,
                    ),
                ),
                (
                    "interventions",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("education", "Education"),
                                ("warning", "Warning"),
                                ("confirm_payee", "Confirm the payee"),
                                ("short_delay", "Short delay"),
                                ("cooling_off", "Cooling-off"),
                                ("callback", "Callback"),
                                ("known_good_callback", "Callback on a number already on file"),
                                ("specialist", "Specialist interview"),
                                ("interview", "Interview by frontline staff"),
                                ("branch_review", "Branch review"),
                                ("dual_approval", "Dual approval"),
                                ("supervisor_review", "Supervisor review"),
                                ("hold", "Hold"),
                                ("recall", "Recall"),
                            ],
                            max_length=30,
                        ),
                        size=None,
                    ),
                ),
                (
                    "typologies",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("government_impersonation", "Government impersonation"),
                                ("bank_impersonation", "Bank impersonation or safe account"),
                                ("invoice_redirection", "Invoice redirection"),
                                ("romance", "Romance"),
                                ("investment", "Investment or crypto"),
                                ("remote_access", "Remote access"),
                                ("family_emergency", "Family emergency"),
                                ("marketplace", "Marketplace"),
                                ("mule_recruitment", "Mule recruitment"),
                                ("phishing", "Phishing or account takeover"),
                            ],
                            max_length=30,
                        ),
                        size=None,
                    ),
                ),
                ("reasons", django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), size=None)),
                ("record", models.TextField()),
                ("superseded", models.BooleanField(default=False)),
                ("warning_shown_at", models.DateTimeField(null=True)),
                (
                    "response",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("proceeded", "Proceeded"),
                            ("cancelled", "Cancelled"),
                            ("changed_story", "Changed their story"),
                            ("gave_evidence", "Gave evidence"),
                            ("complained", "Complained"),
                        ],
                        max_length=20,
                    ),
                ),
                ("responded_at", models.DateTimeField(null=True)),
                ("complained_at", models.DateTimeField(null=True)),
                (
                    "outcome",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("legitimate", "Legitimate"),
                            ("scam", "Scam"),
                            ("fraud", "Fraud"),
                            ("mule", "Mule"),
                            ("undetermined", "Undetermined"),
                        ],
                        max_length=20,
                    ),
                ),
                ("complained", models.BooleanField(default=False)),
                ("updated_at", models.DateTimeField()),
                (
                    "case",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assessments",
                        to="cases.case",
                    ),
                ),
                (
                    "made_by",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "pause",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assessments",
                        to="intervention.pause",
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="pause",
            index=models.Index(
                condition=models.Q(("due_at__isnull", False)), fields=["due_at", "id"], name="pause_queue"
            ),
        ),
        migrations.AddIndex(
            model_name="pause",
            index=models.Index(
                condition=models.Q(("next_alarm_at__isnull", False)), fields=["next_alarm_at"], name="pause_alarm"
            ),
        ),
        migrations.AddIndex(
            model_name="assessment",
            index=models.Index(fields=["customer_id", "made_at"], name="assessment_history"),
        ),
        migrations.AddIndex(
            model_name="assessment",
            index=models.Index(fields=["made_at"], name="assessment_time"),
        ),
        migrations.AddIndex(
            model_name="assessment",
            index=models.Index(fields=["request_key"], name="assessment_request"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="assessment",
            trigger=pgtrigger.compiler.Trigger(
                name="answer_is_final",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."record" IS DISTINCT FROM (NEW."record") OR OLD."band" IS DISTINCT FROM (NEW."band") OR OLD."interventions" IS DISTINCT FROM (NEW."interventions") OR OLD."typologies" IS DISTINCT FROM (NEW."typologies") OR OLD."made_at" IS DISTINCT FROM (NEW."made_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="7c0a6065749785891a09f4497dd2e392a3a0a660",
                    operation="UPDATE",
                    pgid="pgtrigger_answer_is_final_9508e",
                    table="intervention_assessment",
                    when="BEFORE",
                ),
            ),
        ),
    ]
