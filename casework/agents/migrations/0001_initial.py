import uuid

import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("cases", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Conversation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("turns", models.JSONField(default=list)),
                ("state", models.JSONField(default=dict)),
                (
                    "call",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="conversation", to="cases.call"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.UUIDField(default=uuid.uuid4, unique=True)),
                (
                    "agent",
                    models.CharField(
                        choices=[
                            ("sop", "SOP agent"),
                            ("decision", "decision agent"),
                            ("dialogue", "dialogue agent"),
                            ("risk_assessor", "risk assessor"),
                        ],
                        max_length=20,
                    ),
                ),
                ("question", models.TextField(blank=True)),
                ("asked_at", models.DateTimeField()),
                ("updated_at", models.DateTimeField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("leased_until", models.DateTimeField(null=True)),
                ("finished_at", models.DateTimeField(null=True)),
                (
                    "failure",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("timeout", "The model did not answer in time"),
                            ("rate_limit", "The model's rate limit was reached"),
                            ("overloaded", "The model was overloaded"),
                            ("unreachable", "The model could not be reached at CASEWORK_MODEL_URL"),
                            ("key", "The model's service did not accept CASEWORK_MODEL_KEY"),
                            ("unknown_model", "There is no such model as CASEWORK_MODEL at CASEWORK_MODEL_URL"),
                            ("service", "The model's service answered with an error"),
                            ("refusal", "The model declined to answer"),
                            ("cut_off", "The model's reply was cut off"),
                            ("malformed", "The model's reply was not in the form asked for"),
                            ("empty", "The model's reply was empty"),
                            ("ungrounded", "Nothing in the model's reply pointed to a fact or a row that exists"),
                            ("forbidden", "The model's reply said something that the policy forbids"),
                            ("access", "The agent's account was refused. The audit trail says why"),
                            ("nothing_said", "The case has no answers in the customer's own words"),
                            ("overtaken", "The case moved on before the model had answered"),
                            ("spent", "The agents have run as often as one case allows"),
                            ("busy", "No worker was free in time"),
                            ("interrupted", "The worker stopped twice before it had finished"),
                            ("off", "The worker has no model configured"),
                            ("fault", "Casework failed. The worker's log has the cause"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "concern",
                    models.CharField(
                        blank=True, choices=[("low", "Low"), ("medium", "Medium"), ("high", "High")], max_length=10
                    ),
                ),
                (
                    "recommendation",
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
                ("record", models.TextField(blank=True)),
                ("agreed", models.BooleanField(null=True)),
                (
                    "asked_by",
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
                        on_delete=django.db.models.deletion.PROTECT, related_name="agent_runs", to="cases.case"
                    ),
                ),
                (
                    "judged_by",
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
                "verbose_name": "agent run",
            },
        ),
        migrations.CreateModel(
            name="Exchange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField()),
                (
                    "agent",
                    models.CharField(
                        choices=[
                            ("sop", "SOP agent"),
                            ("decision", "decision agent"),
                            ("dialogue", "dialogue agent"),
                            ("risk_assessor", "risk assessor"),
                        ],
                        max_length=20,
                    ),
                ),
                ("model", models.TextField()),
                ("prompt_version", models.PositiveSmallIntegerField()),
                ("prompt_sha256", models.CharField(max_length=64)),
                ("input_tokens", models.PositiveIntegerField()),
                ("output_tokens", models.PositiveIntegerField()),
                ("sent", models.TextField()),
                ("received", models.TextField(blank=True)),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="exchanges", to="agents.run"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Transcript",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sha256", models.CharField(max_length=64)),
                ("text", models.TextField()),
                (
                    "case",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="cases.case"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="WrittenContext",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("type", models.CharField(max_length=20)),
                ("version", models.PositiveIntegerField()),
                ("written_at", models.DateTimeField()),
                ("expires_at", models.DateTimeField()),
                ("record", models.TextField()),
                (
                    "case",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="written_contexts",
                        to="cases.case",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Edition",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("version", models.PositiveIntegerField()),
                ("sha256", models.CharField(max_length=64)),
                (
                    "case",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="cases.case",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("case", "name"), name="edition_name", nulls_distinct=False)
                ],
            },
        ),
        migrations.AddIndex(
            model_name="run",
            index=models.Index(condition=models.Q(("finished_at", None)), fields=["id"], name="run_unfinished"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="exchange",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="e07733fba19790c9f2cbecd1956f6089c0bd30ea",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_32790",
                    table="agents_exchange",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="transcript",
            constraint=models.UniqueConstraint(fields=("sha256", "case"), name="transcript_once", nulls_distinct=False),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transcript",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="36af91471399bfff8b532b72020be947b6321d25",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_c71b6",
                    table="agents_transcript",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="writtencontext",
            constraint=models.UniqueConstraint(fields=("case", "type", "version"), name="context_version"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="writtencontext",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="9785e0b8ad80a4b3c1889c1393af4ee8aac1591f",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_13bde",
                    table="agents_writtencontext",
                    when="BEFORE",
                ),
            ),
        ),
    ]
