import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.contrib.postgres.search
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import casework.processes.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("access", "0001_initial"),
        ("auth", "0012_alter_user_first_name_max_length"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Available",
            fields=[
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="available",
                        serialize=False,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Case",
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
                ("customer_id", models.CharField(db_collation="C", db_index=True, max_length=200)),
                (
                    "status",
                    models.CharField(choices=[("open", "Open"), ("closed", "Closed")], default="open", max_length=10),
                ),
                (
                    "queue_ids",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                ("opened_at", models.DateTimeField()),
                (
                    "priority",
                    models.CharField(
                        choices=[("low", "Low"), ("medium", "Medium"), ("high", "High"), ("critical", "Critical")],
                        default="low",
                        max_length=10,
                    ),
                ),
                ("tier", models.PositiveSmallIntegerField(default=0)),
                (
                    "decision",
                    models.CharField(choices=[("call", "Call"), ("skip", "Skip")], default="skip", max_length=4),
                ),
                ("mandatory", models.BooleanField(default=False)),
                ("reason", models.TextField(blank=True)),
                (
                    "rules",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, size=None),
                ),
                (
                    "reasons",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, size=None),
                ),
                (
                    "payee_types",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, size=None),
                ),
                ("triage_count", models.PositiveIntegerField(default=0)),
                ("amount", models.DecimalField(decimal_places=8, max_digits=32, null=True)),
                ("raised_at", models.DateTimeField()),
                ("call_round", models.PositiveSmallIntegerField(default=0)),
                ("call_from", models.DateTimeField(null=True)),
                ("call_due_at", models.DateTimeField(null=True)),
                ("resolve_round", models.PositiveSmallIntegerField(default=1)),
                ("resolve_from", models.DateTimeField()),
                ("resolve_due_at", models.DateTimeField()),
                (
                    "call_state",
                    models.CharField(
                        choices=[
                            ("not_needed", "No call needed"),
                            ("owed", "Call owed"),
                            ("made", "Spoke to the customer"),
                            ("unreachable", "Customer did not answer"),
                            ("unverified", "Identity not confirmed"),
                            ("waived", "Call waived"),
                        ],
                        default="not_needed",
                        max_length=12,
                    ),
                ),
                ("call_chosen", models.BooleanField(default=False)),
                ("mandatory_unmet", models.BooleanField(default=False)),
                ("identity_valid_until", models.DateTimeField(null=True)),
                ("call_attempted_at", models.DateTimeField(null=True)),
                ("unanswered_calls", models.PositiveSmallIntegerField(default=0)),
                ("identity_failures", models.PositiveSmallIntegerField(default=0)),
                ("next_attempt_at", models.DateTimeField(null=True)),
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
                (
                    "scam_types",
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
                        default=list,
                        size=None,
                    ),
                ),
                ("closed_at", models.DateTimeField(null=True)),
                ("closed_role", models.CharField(blank=True, max_length=20)),
                ("legal_risk", models.BooleanField(default=False)),
                ("snoozed_until", models.DateTimeField(null=True)),
                ("inherits", models.JSONField(default=dict)),
                ("retired", models.BooleanField(default=False)),
                (
                    "closed_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "merged_into",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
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
                    "queue",
                    models.ForeignKey(
                        db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="access.queue"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="SharedOut",
            fields=[
                (
                    "queue",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="shared_out",
                        serialize=False,
                        to="access.queue",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Call",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("made_at", models.DateTimeField()),
                (
                    "direction",
                    models.CharField(
                        choices=[("outbound", "We called"), ("inbound", "The customer called")], max_length=10
                    ),
                ),
                (
                    "number",
                    models.CharField(
                        blank=True,
                        choices=[("on_file", "The one on file"), ("previous", "The previous one")],
                        max_length=10,
                    ),
                ),
                (
                    "result",
                    models.CharField(
                        choices=[
                            ("verified", "Identity confirmed"),
                            ("no_answer", "No answer"),
                            ("identity_failed", "Identity not confirmed"),
                        ],
                        max_length=20,
                    ),
                ),
                ("checks", models.JSONField(default=dict)),
                ("checked_elsewhere", models.TextField(blank=True)),
                ("note", models.TextField(blank=True)),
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
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="calls", to="cases.case"
                    ),
                ),
            ],
            options={
                "ordering": ["made_at", "id"],
            },
        ),
        migrations.CreateModel(
            name="Alert",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("alert_id", models.CharField(db_collation="C", max_length=200, unique=True)),
                ("customer_id", models.CharField(db_collation="C", db_index=True, max_length=200)),
                ("rule_id", models.CharField(max_length=100)),
                ("strategy", models.CharField(blank=True, max_length=300)),
                (
                    "priority",
                    models.CharField(
                        blank=True,
                        choices=[("low", "Low"), ("medium", "Medium"), ("high", "High"), ("critical", "Critical")],
                        max_length=10,
                    ),
                ),
                ("queue_name", models.CharField(blank=True, max_length=100)),
                ("description", models.TextField(blank=True)),
                ("raised_at", models.DateTimeField(blank=True)),
                ("transaction_id", models.CharField(blank=True, db_collation="C", max_length=200)),
                ("amount", models.DecimalField(blank=True, decimal_places=8, max_digits=24, null=True)),
                ("currency", models.CharField(blank=True, max_length=10)),
                ("base_amount", models.DecimalField(blank=True, decimal_places=8, max_digits=24, null=True)),
                (
                    "stated_facts",
                    models.JSONField(
                        blank=True,
                        decoder=casework.processes.models.ExactDecoder,
                        default=dict,
                        encoder=casework.processes.models.ExactEncoder,
                    ),
                ),
                ("extra", models.JSONField(blank=True, default=dict)),
                ("received_at", models.DateTimeField(editable=False)),
                ("updated_at", models.DateTimeField(editable=False)),
                ("rule", models.TextField(editable=False)),
                (
                    "urgency",
                    models.CharField(
                        choices=[("low", "Low"), ("medium", "Medium"), ("high", "High"), ("critical", "Critical")],
                        editable=False,
                        max_length=10,
                    ),
                ),
                (
                    "decision",
                    models.CharField(
                        choices=[("call", "Call"), ("skip", "Skip")], default="skip", editable=False, max_length=4
                    ),
                ),
                ("mandatory", models.BooleanField(default=False, editable=False)),
                ("reason", models.TextField(editable=False)),
                ("tier", models.PositiveSmallIntegerField(default=0, editable=False)),
                ("call_due_at", models.DateTimeField(editable=False)),
                ("resolve_due_at", models.DateTimeField(editable=False)),
                ("triage_count", models.PositiveSmallIntegerField(default=0, editable=False)),
                ("facts_at", models.DateTimeField(editable=False)),
                ("value", models.DecimalField(decimal_places=8, editable=False, max_digits=32, null=True)),
                ("payee_key", models.TextField(editable=False)),
                ("payee_type", models.TextField(editable=False)),
                (
                    "list_keys",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), default=list, editable=False, size=None
                    ),
                ),
                ("transaction_found", models.BooleanField(default=False, editable=False)),
                ("wrong_customer", models.BooleanField(default=False, editable=False)),
                (
                    "queue",
                    models.ForeignKey(
                        db_index=False,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="access.queue",
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="alerts",
                        to="cases.case",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CaseGrant",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "content_object",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="grants", to="cases.case"
                    ),
                ),
                ("permission", models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="auth.permission")),
                ("user", models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to=settings.AUTH_USER_MODEL)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Interview",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("made_at", models.DateTimeField()),
                ("finished", models.BooleanField()),
                ("answers", models.JSONField()),
                ("indicators", django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), size=None)),
                (
                    "scam_types",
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
                ("note", models.TextField(blank=True)),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="interviews", to="cases.case"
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
            ],
            options={
                "ordering": ["made_at", "id"],
            },
        ),
        migrations.CreateModel(
            name="Triage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveSmallIntegerField()),
                ("made_at", models.DateTimeField()),
                ("record", models.TextField()),
                (
                    "alert",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="triages",
                        to="cases.alert",
                    ),
                ),
            ],
            options={
                "ordering": ["alert_id", "number"],
            },
        ),
        migrations.CreateModel(
            name="SearchWords",
            fields=[
                (
                    "case",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="search",
                        serialize=False,
                        to="cases.case",
                    ),
                ),
                ("words", django.contrib.postgres.search.SearchVectorField()),
            ],
            options={
                "indexes": [django.contrib.postgres.indexes.GinIndex(fields=["words"], name="case_words")],
            },
        ),
        migrations.AddIndex(
            model_name="case",
            index=models.Index(
                condition=models.Q(("due_at__isnull", False)), fields=["due_at", "id"], name="case_queue"
            ),
        ),
        migrations.AddIndex(
            model_name="case",
            index=models.Index(
                condition=models.Q(("next_alarm_at__isnull", False)), fields=["next_alarm_at"], name="case_alarm"
            ),
        ),
        migrations.AddIndex(
            model_name="case",
            index=models.Index(
                condition=models.Q(("status", "closed")), fields=["-closed_at", "-id"], name="case_closed"
            ),
        ),
        migrations.AddIndex(
            model_name="case",
            index=models.Index(
                condition=models.Q(("owner__isnull", False), ("status", "open")),
                fields=["owner", "due_at"],
                name="case_held",
            ),
        ),
        migrations.AddIndex(
            model_name="case",
            index=models.Index(
                condition=models.Q(("owner", None), ("status", "open")), fields=["lane", "due_at"], name="case_unheld"
            ),
        ),
        migrations.AddIndex(
            model_name="case",
            index=models.Index(
                condition=models.Q(("follow_up_at__isnull", False)), fields=["follow_up_at"], name="case_waiting"
            ),
        ),
        migrations.AddIndex(
            model_name="case",
            index=models.Index(
                condition=models.Q(("snoozed_until__isnull", False)), fields=["snoozed_until"], name="case_snoozed"
            ),
        ),
        migrations.AddIndex(
            model_name="case",
            index=django.contrib.postgres.indexes.GinIndex(fields=["queue_ids"], name="case_queues"),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.CheckConstraint(
                condition=models.Q(("merged_into", None), ("status", "closed"), _connector="OR"),
                name="merged_case_stays_closed",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="call",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="5d3849174ee92f5487754f301517c6e993e52f91",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_e31bc",
                    table="cases_call",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="alert",
            index=models.Index(
                condition=models.Q(("transaction_found", False), models.Q(("transaction_id", ""), _negated=True)),
                fields=["transaction_id"],
                name="alert_awaits_transaction",
            ),
        ),
        migrations.AlterUniqueTogether(
            name="casegrant",
            unique_together={("user", "permission", "content_object")},
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="interview",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="42a162a90a2a4747ce7870d38e3e9d0fc99263c9",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_17008",
                    table="cases_interview",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="triage",
            constraint=models.UniqueConstraint(fields=("alert", "number"), name="triage_number"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="triage",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="08b60628e683196e9f36db3ea8bc4721cd1da9ee",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_6151e",
                    table="cases_triage",
                    when="BEFORE",
                ),
            ),
        ),
    ]
