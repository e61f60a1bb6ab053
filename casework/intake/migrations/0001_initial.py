import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import casework.intake.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=30)),
                ("name", models.CharField(max_length=255, verbose_name="file")),
                ("file", models.FileField(blank=True, upload_to=casework.intake.models._stored_name)),
                ("sha256", models.CharField(max_length=64)),
                ("size", models.PositiveBigIntegerField()),
                ("uploaded_at", models.DateTimeField(auto_now_add=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("checking", "Being checked"),
                            ("previewed", "Previewed, not loaded"),
                            ("unreadable", "Cannot be read"),
                            ("loading", "Being loaded"),
                            ("loaded", "Loaded"),
                            ("stopped", "Stopped by a fault"),
                            ("discarded", "Discarded"),
                        ],
                        db_index=True,
                        default="checking",
                        max_length=10,
                    ),
                ),
                ("options", models.JSONField(default=dict)),
                ("monitor", models.BooleanField(default=False)),
                ("total_rows", models.PositiveIntegerField(null=True)),
                ("preview", models.JSONField(default=dict)),
                ("outcome", models.JSONField(default=dict)),
                ("alert_ids", models.JSONField(default=list)),
                ("failure", models.TextField(blank=True)),
                (
                    "uploaded_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
    ]
