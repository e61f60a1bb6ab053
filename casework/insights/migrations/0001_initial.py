import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="PeriodicReview",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("daily", "Daily operations review"),
                            ("weekly", "Weekly strategy review"),
                            ("monthly", "Monthly conduct and privacy review"),
                            ("quarterly", "Quarterly governance review"),
                        ],
                        max_length=10,
                    ),
                ),
                ("first_date", models.DateField()),
                ("last_date", models.DateField()),
                ("made_at", models.DateTimeField()),
                ("content", models.BinaryField()),
                ("sha256", models.CharField(max_length=64)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("kind", "first_date"), name="each_period_once")],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="periodicreview",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="6f5f31fe48f2a726af267c07dcc798e863d5b74c",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_734dc",
                    table="insights_periodicreview",
                    when="BEFORE",
                ),
            ),
        ),
    ]
