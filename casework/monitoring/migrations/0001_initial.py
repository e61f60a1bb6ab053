import django.contrib.postgres.fields
import django.db.models.deletion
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
            name="Feed",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("due_at", models.DateTimeField()),
                ("is_held", models.BooleanField(default=False)),
                ("late_until", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Watermark",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("latest_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="AlertedPayer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.TextField(db_collation="C", db_index=True)),
                ("stands", models.BooleanField(default=True)),
                (
                    "alert",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="cases.alert"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Episode",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rule", models.CharField(db_collation="C", max_length=100)),
                (
                    "mode",
                    models.CharField(
                        choices=[
                            ("live", "Live"),
                            ("shadow", "In shadow"),
                            ("off", "Off"),
                            ("muted", "Muted"),
                            ("failed", "The table failed"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "result",
                    models.CharField(
                        choices=[("alert", "Alert"), ("notice", "Notice to the customer"), ("nothing", "Nothing")],
                        max_length=10,
                    ),
                ),
                ("subject", models.TextField(db_collation="C")),
                ("customer_id", models.CharField(db_collation="C", db_index=True, max_length=200)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("stands", "Stands"),
                            ("withdrawn", "Undone by a late record"),
                            ("merged", "Joined to another by a late record"),
                        ],
                        default="stands",
                        max_length=10,
                    ),
                ),
                ("first_at", models.DateTimeField()),
                ("last_at", models.DateTimeField()),
                ("open_until", models.DateTimeField()),
                ("raised_at", models.DateTimeField()),
                ("feed_id", models.BigIntegerField(db_index=True, null=True)),
                ("updated_at", models.DateTimeField()),
                ("outlived_case", models.BooleanField(default=False)),
                ("notice", models.TextField(blank=True)),
                ("confirmed_at", models.DateTimeField(null=True)),
                (
                    "alert",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="episode", to="cases.alert"
                    ),
                ),
                (
                    "confirmed_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Hit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rule", models.CharField(db_collation="C", max_length=100)),
                ("is_event", models.BooleanField()),
                ("key", models.TextField(db_collation="C")),
                ("customer_id", models.CharField(db_collation="C", db_index=True, max_length=200)),
                ("occurred_at", models.DateTimeField()),
                (
                    "mode",
                    models.CharField(
                        choices=[
                            ("live", "Live"),
                            ("shadow", "In shadow"),
                            ("off", "Off"),
                            ("muted", "Muted"),
                            ("failed", "The table failed"),
                        ],
                        max_length=10,
                    ),
                ),
                ("subject", models.TextField(db_collation="C")),
                ("open_until", models.DateTimeField()),
                ("ruling", models.JSONField()),
                (
                    "transactions",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, size=None),
                ),
                (
                    "events",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, size=None),
                ),
                ("stands", models.BooleanField(default=True)),
                ("feed_id", models.BigIntegerField(null=True)),
                (
                    "episode",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="hits",
                        to="monitoring.episode",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Mute",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rule", models.CharField(db_collation="C", max_length=100)),
                ("customer_id", models.CharField(db_collation="C", db_index=True, max_length=200)),
                ("reason", models.TextField()),
                ("muted_at", models.DateTimeField()),
                ("ends_at", models.DateTimeField()),
                ("updated_at", models.DateTimeField()),
                (
                    "lifted_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "muted_by",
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
            name="TraceRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.TextField(blank=True, db_collation="C")),
                ("due_at", models.DateTimeField()),
                (
                    "case",
                    models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="cases.case"),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Waiting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("is_event", models.BooleanField()),
                ("key", models.TextField(db_collation="C")),
                ("occurred_at", models.DateTimeField()),
                ("is_news", models.BooleanField()),
                (
                    "feed",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="monitoring.feed",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ConfirmedAccount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.TextField(db_collation="C")),
                ("confirmed_at", models.DateTimeField()),
                ("stands", models.BooleanField(default=True)),
                ("traced_at", models.DateTimeField(null=True)),
                ("passed_over", models.BooleanField(default=False)),
                ("cut_short", models.BooleanField(default=False)),
                (
                    "case",
                    models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="cases.case"),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("key", "case"), name="account_confirmed_once")],
            },
        ),
        migrations.AddIndex(
            model_name="episode",
            index=models.Index(fields=["subject", "rule", "open_until"], name="episode_of_subject"),
        ),
        migrations.AddIndex(
            model_name="episode",
            index=models.Index(fields=["rule", "-raised_at"], name="episode_of_rule"),
        ),
        migrations.AddIndex(
            model_name="hit",
            index=models.Index(
                condition=models.Q(("feed_id", None), _negated=True),
                fields=["feed_id", "occurred_at"],
                name="hit_unplaced",
            ),
        ),
        migrations.AddConstraint(
            model_name="hit",
            constraint=models.UniqueConstraint(fields=("key", "rule", "is_event"), name="hit_once"),
        ),
        migrations.AddIndex(
            model_name="waiting",
            index=models.Index(fields=["feed", "occurred_at", "key"], name="waiting_in_order"),
        ),
    ]
