import django.contrib.postgres.fields
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("cases", "0001_initial"),
        ("processes", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Backtest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=100)),
                ("name", models.TextField()),
                ("content", models.BinaryField()),
                ("sha256", models.CharField(db_index=True, max_length=64)),
                ("live_versions", models.JSONField()),
                ("since_date", models.DateField(null=True)),
                ("until_date", models.DateField(null=True)),
                ("requested_at", models.DateTimeField()),
                ("updated_at", models.DateTimeField()),
                (
                    "status",
                    models.CharField(
                        choices=[("running", "Running"), ("done", "Done"), ("failed", "Failed")],
                        default="running",
                        max_length=10,
                    ),
                ),
                ("failure", models.TextField(blank=True)),
                ("expected", models.PositiveIntegerField(default=0)),
                ("left", models.JSONField(default=dict)),
                ("replayed", models.PositiveIntegerField(default=0)),
                ("changed", models.PositiveIntegerField(default=0)),
                ("scams", models.PositiveIntegerField(default=0)),
                ("missed", models.PositiveIntegerField(default=0)),
                ("newly_missed", models.PositiveIntegerField(default=0)),
                ("tally", models.JSONField(default=dict)),
                (
                    "requested_by",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "back-test",
            },
        ),
        migrations.CreateModel(
            name="BacktestChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("was", models.TextField()),
                ("now", models.TextField()),
                ("missed", models.BooleanField()),
                ("newly_missed", models.BooleanField()),
                (
                    "alert",
                    models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name="+", to="cases.alert"),
                ),
                (
                    "backtest",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="changes",
                        to="studio.backtest",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="BacktestFinding",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("is_draft", models.BooleanField()),
                ("subject", models.TextField(db_collation="C")),
                ("customer_id", models.CharField(db_collation="C", db_index=True, max_length=200)),
                ("occurred_at", models.DateTimeField()),
                ("open_until", models.DateTimeField()),
                ("transactions", django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), size=None)),
                ("hits", models.PositiveIntegerField(default=0)),
                ("in_both", models.BooleanField()),
                ("is_scam", models.BooleanField()),
                (
                    "backtest",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="findings", to="studio.backtest"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Move",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("is_dry_run", models.BooleanField()),
                ("reason", models.TextField(blank=True)),
                ("requested_at", models.DateTimeField()),
                ("updated_at", models.DateTimeField()),
                (
                    "status",
                    models.CharField(
                        choices=[("running", "Running"), ("done", "Done")], default="running", max_length=10
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "target",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="processes.version",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="MoveItem",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("subject_kind", models.CharField(db_collation="C", max_length=30)),
                ("subject_id", models.BigIntegerField()),
                ("from_version", models.PositiveIntegerField()),
                (
                    "result",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("movable", "Can move"),
                            ("moved", "Moved"),
                            ("left", "Stays"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("why_not", models.TextField(blank=True)),
                (
                    "effects",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, size=None),
                ),
                (
                    "instance",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="processes.instance"
                    ),
                ),
                (
                    "move",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="studio.move",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PolicyDraft",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("bpmn", "Diagram"), ("dmn", "Decision table"), ("txt", "Letter")], max_length=10
                    ),
                ),
                ("key", models.TextField()),
                ("name", models.TextField()),
                ("content", models.BinaryField()),
                ("revision", models.PositiveIntegerField(default=1)),
                ("shipped_sha256", models.CharField(blank=True, max_length=64)),
                ("updated_at", models.DateTimeField()),
                ("discarded", models.BooleanField(default=False)),
                ("authors", models.ManyToManyField(related_name="+", to=settings.AUTH_USER_MODEL)),
                (
                    "based_on",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="processes.version",
                    ),
                ),
                (
                    "proposal",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="draft",
                        to="processes.version",
                    ),
                ),
                (
                    "saved_by",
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
                "verbose_name": "draft",
            },
        ),
        migrations.AddIndex(
            model_name="backtest",
            index=models.Index(condition=models.Q(("status", "running")), fields=["id"], name="backtest_running"),
        ),
        migrations.AddIndex(
            model_name="backtestchange",
            index=models.Index(fields=["backtest", "missed", "alert"], name="backtest_changes"),
        ),
        migrations.AddIndex(
            model_name="move",
            index=models.Index(condition=models.Q(("status", "running")), fields=["id"], name="move_running"),
        ),
        migrations.AddIndex(
            model_name="moveitem",
            index=models.Index(fields=["move", "result", "id"], name="move_items"),
        ),
        migrations.AddIndex(
            model_name="moveitem",
            index=models.Index(fields=["subject_id", "subject_kind"], name="move_item_subject"),
        ),
    ]
