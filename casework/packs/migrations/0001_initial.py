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
            name="Pack",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.UUIDField(default=uuid.uuid4, unique=True)),
                (
                    "audience",
                    models.CharField(
                        choices=[
                            ("audit", "Audit"),
                            ("complaints", "Complaints or AFCA"),
                            ("customer", "The customer"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("waiting", "Being made"), ("issued", "Issued"), ("failed", "Failed")],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("record", models.TextField()),
                ("copy_to", models.TextField(blank=True)),
                ("requested_role", models.CharField(blank=True, max_length=20)),
                ("requested_at", models.DateTimeField()),
                ("failure", models.TextField(blank=True)),
                ("due_at", models.DateTimeField()),
                ("issued_at", models.DateTimeField(null=True)),
                ("sha256", models.CharField(blank=True, max_length=64)),
                ("size", models.PositiveBigIntegerField(null=True)),
                ("storage_key", models.TextField(blank=True)),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="packs", to="cases.case"
                    ),
                ),
                (
                    "requested_by",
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
                "indexes": [
                    models.Index(condition=models.Q(("status", "waiting")), fields=["due_at"], name="pack_waiting")
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="pack",
            trigger=pgtrigger.compiler.Trigger(
                name="issued_is_final",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.\"status\" = 'issued')",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="bdf438ee702adebcfdd3b6df72fb86cc72b5ff0e",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_issued_is_final_debcc",
                    table="packs_pack",
                    when="BEFORE",
                ),
            ),
        ),
    ]
