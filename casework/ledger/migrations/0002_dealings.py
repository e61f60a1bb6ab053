import django.db.models.functions.text
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0001_initial"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="transaction",
            index=models.Index(
                django.db.models.functions.text.Left("customer_id", 200),
                django.db.models.functions.text.Left("to_key", 40),
                django.db.models.functions.text.Left("from_key", 40),
                django.db.models.functions.text.Left("payee_id", 40),
                django.db.models.functions.text.Left("payee_name_key", 40),
                name="transaction_dealings",
            ),
        ),
    ]
