from decimal import Decimal

import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("cases", "0001_initial"),
        ("evidence", "0001_initial"),
        ("ledger", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ReplyFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("sha256", models.CharField(max_length=64, unique=True)),
                ("received_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Recall",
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
                    "status",
                    models.CharField(
                        choices=[
                            ("to_send", "Not yet sent"),
                            ("waiting", "Sent"),
                            ("answered", "Answer to act on"),
                            ("to_undo", "To be undone"),
                            ("recovered", "Recovered"),
                            ("partly_recovered", "Partly recovered"),
                            ("not_recovered", "Not recovered"),
                            ("stopped", "Stopped in time"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="to_send",
                        max_length=20,
                    ),
                ),
                ("started_at", models.DateTimeField()),
                ("round", models.PositiveSmallIntegerField(default=1)),
                ("news", models.PositiveIntegerField(default=0)),
                ("rail", models.CharField(blank=True, max_length=50)),
                (
                    "playbook",
                    models.CharField(
                        choices=[
                            ("request", "Request to the receiving bank"),
                            ("stop", "Stop it if the batch has not left; otherwise request"),
                            ("hold", "Hold the receiving account, and open a mule case"),
                            ("freeze", "Freeze request to the exchange"),
                            ("disputes", "Hand to disputes"),
                            ("find_rail", "Find out the rail"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "needs",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, size=None),
                ),
                ("swift_profile", models.BooleanField(default=False)),
                ("send_due_at", models.DateTimeField()),
                ("chase_every", models.TextField()),
                ("uetr", models.CharField(blank=True, db_index=True, max_length=200)),
                ("end_to_end_id", models.CharField(blank=True, db_index=True, max_length=200)),
                ("original_message_id", models.CharField(blank=True, max_length=200)),
                ("original_message_type", models.CharField(blank=True, max_length=200)),
                ("our_bank", models.CharField(blank=True, max_length=200)),
                ("their_bank", models.CharField(blank=True, max_length=200)),
                ("settled_date", models.DateField()),
                ("remark", models.TextField(blank=True)),
                ("details_missing", models.BooleanField(default=False)),
                ("letter_only", models.BooleanField(default=False)),
                ("issues", models.PositiveSmallIntegerField(default=0)),
                ("message", models.TextField(blank=True)),
                ("letter", models.JSONField(default=dict)),
                ("sent_at", models.DateTimeField(null=True)),
                ("chases", models.PositiveSmallIntegerField(default=0)),
                ("chases_spent", models.BooleanField(default=False)),
                ("next_chase_at", models.DateTimeField(null=True)),
                (
                    "answer",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("pending", "Looking into it"),
                            ("accepted", "Accepted"),
                            ("partly", "Partly accepted"),
                            ("refused", "Refused"),
                        ],
                        max_length=10,
                    ),
                ),
                ("answer_reason", models.TextField(blank=True)),
                ("answered_at", models.DateTimeField(null=True)),
                ("pressing_on", models.BooleanField(default=False)),
                ("recovered", models.DecimalField(decimal_places=8, default=Decimal("0"), max_digits=24)),
                ("stopped", models.DecimalField(decimal_places=8, default=Decimal("0"), max_digits=24)),
                ("given_up", models.BooleanField(default=False)),
                ("withdrawn", models.BooleanField(default=False)),
                ("undone", models.BooleanField(default=False)),
                (
                    "listing",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("proposed", "Waiting for a lead's approval"),
                            ("listed", "On the block list"),
                            ("declined", "Left off the block list"),
                            ("removed", "Taken off the block list"),
                        ],
                        max_length=10,
                    ),
                ),
                ("listing_doubt", models.TextField(blank=True)),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="%(class)ss", to="cases.case"
                    ),
                ),
                (
                    "letter_file",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="evidence.evidencefile",
                    ),
                ),
                (
                    "mule_case",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="cases.case"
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
                    "transaction",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="ledger.transaction"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Reply",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=64, unique=True)),
                (
                    "type",
                    models.CharField(
                        choices=[("camt.029", "Answer (camt.029)"), ("pacs.004", "Return of money (pacs.004)")],
                        max_length=8,
                    ),
                ),
                ("message_id", models.CharField(blank=True, max_length=200)),
                ("part_id", models.TextField()),
                ("sender", models.CharField(blank=True, max_length=200)),
                ("written_at", models.DateTimeField(null=True)),
                ("case_id_given", models.CharField(blank=True, max_length=200)),
                ("uetr", models.CharField(blank=True, max_length=200)),
                ("end_to_end_id", models.CharField(blank=True, max_length=200)),
                ("status_code", models.CharField(blank=True, max_length=200)),
                ("reason_code", models.CharField(blank=True, max_length=200)),
                ("note", models.TextField(blank=True)),
                ("amount", models.DecimalField(blank=True, decimal_places=8, max_digits=24, null=True)),
                ("currency", models.CharField(blank=True, max_length=200)),
                ("original_amount", models.DecimalField(blank=True, decimal_places=8, max_digits=24, null=True)),
                ("original_currency", models.CharField(blank=True, max_length=200)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting for a person"),
                            ("applied", "Applied"),
                            ("overtaken", "Overtaken by another answer"),
                            ("same_money", "Already counted"),
                            ("dismissed", "Dismissed"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("explanation", models.TextField(blank=True)),
                ("updated_at", models.DateTimeField()),
                (
                    "recall",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replies",
                        to="recalls.recall",
                    ),
                ),
                (
                    "settled_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="replies", to="recalls.replyfile"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "replies",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Recovery",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("return", "Returned by pacs.004"),
                            ("receipt", "Receipt entered by hand"),
                            ("stop", "Stopped before the batch left"),
                        ],
                        max_length=10,
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=8, default=Decimal("0"), max_digits=24)),
                ("base_amount", models.DecimalField(blank=True, decimal_places=8, max_digits=24, null=True)),
                ("note", models.TextField(blank=True)),
                ("entered_at", models.DateTimeField()),
                (
                    "entered_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "recall",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="recoveries", to="recalls.recall"
                    ),
                ),
                (
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="recalls.recovery",
                    ),
                ),
                (
                    "reply",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="recalls.reply",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "recoveries",
                "ordering": ["id"],
            },
        ),
        migrations.AddIndex(
            model_name="recall",
            index=models.Index(
                condition=models.Q(("due_at__isnull", False)), fields=["due_at", "id"], name="recall_queue"
            ),
        ),
        migrations.AddIndex(
            model_name="recall",
            index=models.Index(
                condition=models.Q(("next_alarm_at__isnull", False)), fields=["next_alarm_at"], name="recall_alarm"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="recovery",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="b945715c53a4a509654bed8e0f49477cad413de1",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_c4b91",
                    table="recalls_recovery",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="reply",
            index=models.Index(condition=models.Q(("status", "waiting")), fields=["id"], name="reply_waiting"),
        ),
    ]
