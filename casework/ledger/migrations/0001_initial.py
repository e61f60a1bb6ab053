import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import casework.ledger.models.records


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Customer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("customer_id", models.CharField(db_collation="C", max_length=200, unique=True)),
                ("name", models.CharField(blank=True, max_length=300)),
                ("date_of_birth", models.DateField(blank=True, null=True)),
                ("address", models.CharField(blank=True, max_length=500)),
                ("phone", models.CharField(blank=True, max_length=50)),
                ("email", models.CharField(blank=True, max_length=320)),
                ("segment", models.CharField(blank=True, max_length=200)),
                (
                    "type",
                    models.CharField(
                        blank=True, choices=[("person", "Person"), ("business", "Business")], max_length=20
                    ),
                ),
                ("region", models.CharField(blank=True, max_length=200)),
                ("vulnerable", models.BooleanField(blank=True, null=True)),
                ("extra", models.JSONField(blank=True, default=dict)),
                ("earlier_phones", models.JSONField(default=list, editable=False)),
            ],
        ),
        migrations.CreateModel(
            name="PastCall",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.TextField(db_collation="C", editable=False, unique=True)),
                ("call_id", models.CharField(blank=True, max_length=200)),
                ("customer_id", models.CharField(db_collation="C", db_index=True, max_length=200)),
                ("occurred_at", models.DateTimeField()),
                ("alert_id", models.CharField(blank=True, max_length=200)),
                ("direction", models.CharField(blank=True, max_length=50)),
                ("outcome", models.CharField(blank=True, max_length=200)),
                ("memo", models.TextField(blank=True)),
                ("extra", models.JSONField(blank=True, default=dict)),
            ],
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.TextField(db_collation="C", editable=False, unique=True)),
                ("event_id", models.CharField(blank=True, max_length=200)),
                ("customer_id", models.CharField(db_collation="C", max_length=200)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("login", "Login"),
                            ("password_change", "Password changed"),
                            ("phone_change", "Phone number changed"),
                            ("limit_increase", "Limit increased"),
                            ("device_verified", "Device verified"),
                            ("payee_added", "Payee added"),
                            ("payee_trusted", "Payee marked as trusted"),
                            ("payee_untrusted", "Payee no longer trusted"),
                            ("payee_details_changed", "Payee's details changed"),
                            ("payee_change_verified", "Change of payee's details verified"),
                            ("card_opened", "Card opened"),
                            ("card_bound", "Card bound"),
                            ("online_banking_opened", "Online banking opened"),
                            ("quickpay_enrolled", "Enrolled in quick payments"),
                            ("balance_enquiry", "Balance enquiry"),
                            ("remote_access", "Remote access detected"),
                        ],
                        max_length=50,
                    ),
                ),
                ("occurred_at", models.DateTimeField()),
                ("device_id", models.CharField(blank=True, max_length=200)),
                ("phone", models.CharField(blank=True, max_length=50)),
                ("ip_country", models.CharField(blank=True, max_length=2)),
                ("payee_id", models.CharField(blank=True, max_length=200)),
                ("payee_account", models.CharField(blank=True, max_length=200)),
                ("staff_id", models.CharField(blank=True, max_length=200)),
                ("extra", models.JSONField(blank=True, default=dict)),
                ("phone_key", models.TextField(blank=True, db_collation="C", editable=False)),
                ("monitored", models.BooleanField(default=False, editable=False)),
                (
                    "recorded_by",
                    models.CharField(blank=True, db_default="", default="", editable=False, max_length=150),
                ),
                ("reason", models.TextField(db_default="", default="", editable=False)),
                ("expires_at", models.DateTimeField(editable=False, null=True)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["customer_id", "occurred_at"], name="event_history"),
                    models.Index(
                        condition=models.Q(("kind__in", ("login", "balance_enquiry")), _negated=True),
                        fields=["customer_id"],
                        name="event_changes",
                    ),
                    models.Index(
                        condition=models.Q(("staff_id", ""), _negated=True),
                        fields=["staff_id", "occurred_at"],
                        name="event_by_staff",
                    ),
                    models.Index(condition=models.Q(("kind", "payee_trusted")), fields=["id"], name="event_trusts"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Licensee",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, db_index=True, max_length=200)),
                ("expires_at", models.DateTimeField(blank=True, null=True)),
                ("extra", models.JSONField(blank=True, default=dict)),
                ("key", models.TextField(db_collation="C", editable=False)),
                (
                    "ended",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("dropped", "Left the list"),
                            ("reversed", "Case reversed"),
                            ("taken_off", "Taken off"),
                        ],
                        editable=False,
                        max_length=10,
                    ),
                ),
                ("updated_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                ("number", models.CharField(max_length=50)),
                ("name", models.CharField(max_length=500)),
                ("abn", models.CharField(blank=True, max_length=50)),
                ("starts_at", models.DateTimeField(blank=True, null=True)),
                ("name_key", models.TextField(blank=True, db_collation="C", editable=False)),
                ("abn_key", models.TextField(blank=True, db_collation="C", editable=False)),
            ],
            options={
                "verbose_name_plural": "licence register",
                "indexes": [
                    models.Index(fields=["name_key"], name="licensee_by_name"),
                    models.Index(fields=["abn_key"], name="licensee_by_abn"),
                ],
                "constraints": [models.UniqueConstraint(fields=("key", "source"), name="licence_once_per_source")],
            },
        ),
        migrations.CreateModel(
            name="ListEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(blank=True, db_index=True, max_length=200)),
                ("expires_at", models.DateTimeField(blank=True, null=True)),
                ("extra", models.JSONField(blank=True, default=dict)),
                ("key", models.TextField(db_collation="C", editable=False)),
                (
                    "ended",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("dropped", "Left the list"),
                            ("reversed", "Case reversed"),
                            ("taken_off", "Taken off"),
                        ],
                        editable=False,
                        max_length=10,
                    ),
                ),
                ("updated_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("name", "Name"),
                            ("account", "Account"),
                            ("device", "Device"),
                            ("phone", "Phone"),
                            ("email", "E-mail"),
                            ("website", "Website"),
                            ("country", "Country"),
                        ],
                        max_length=10,
                    ),
                ),
                ("value", models.CharField(max_length=500)),
            ],
            options={
                "verbose_name": "block list entry",
                "verbose_name_plural": "block list",
                "constraints": [models.UniqueConstraint(fields=("key", "source"), name="list_entry_once_per_source")],
            },
        ),
        migrations.CreateModel(
            name="ListChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("batch", models.UUIDField()),
                ("at", models.DateTimeField()),
                ("by", models.CharField(blank=True, max_length=150)),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("added", "Added"),
                            ("changed", "Changed"),
                            ("ended", "Ended"),
                            ("restored", "Put back"),
                        ],
                        max_length=10,
                    ),
                ),
                ("reason", models.TextField()),
                ("changes", models.JSONField(default=dict)),
                ("state", models.CharField(max_length=64)),
                (
                    "licensee",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="history",
                        to="ledger.licensee",
                    ),
                ),
                (
                    "entry",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="history",
                        to="ledger.listentry",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Sighting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("customer_id", models.CharField(db_collation="C", max_length=200)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("phone", "Phone"),
                            ("device", "Device"),
                            ("account", "Account"),
                            ("platform", "Platform"),
                            ("category", "Category"),
                        ],
                        db_collation="C",
                        max_length=10,
                    ),
                ),
                ("key", models.TextField(blank=True, db_collation="C", editable=False)),
                ("first_at", models.DateTimeField()),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("kind__in", ("phone", "device", "account"))),
                        fields=["key"],
                        name="sighted_with",
                    )
                ],
                "constraints": [models.UniqueConstraint(fields=("customer_id", "kind", "key"), name="sighted_once")],
            },
        ),
        migrations.CreateModel(
            name="Transaction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("transaction_id", models.CharField(db_collation="C", max_length=200, unique=True)),
                ("customer_id", models.CharField(db_collation="C", max_length=200)),
                ("occurred_at", models.DateTimeField()),
                ("amount", models.DecimalField(decimal_places=8, max_digits=24)),
                ("currency", models.CharField(blank=True, max_length=10)),
                ("base_amount", models.DecimalField(blank=True, decimal_places=8, max_digits=24, null=True)),
                ("direction", models.CharField(choices=[("out", "Out"), ("in", "In")], default="out", max_length=3)),
                (
                    "status",
                    models.CharField(
                        choices=[("completed", "Completed"), ("pending", "Pending"), ("failed", "Failed")],
                        default="completed",
                        max_length=10,
                    ),
                ),
                ("failure_reason", models.CharField(blank=True, max_length=500)),
                ("account", models.CharField(blank=True, max_length=200)),
                ("rail", models.CharField(blank=True, max_length=50)),
                ("channel", models.CharField(blank=True, max_length=100)),
                ("category", models.CharField(blank=True, max_length=200)),
                ("platform", models.CharField(blank=True, max_length=200)),
                ("memo", models.TextField(blank=True)),
                ("balance_before", models.DecimalField(blank=True, decimal_places=8, max_digits=24, null=True)),
                ("limit", models.DecimalField(blank=True, decimal_places=8, max_digits=24, null=True)),
                ("payee_id", models.CharField(blank=True, max_length=200)),
                ("payee_name", models.CharField(blank=True, max_length=300)),
                ("payee_account", models.CharField(blank=True, max_length=200)),
                ("payee_bank", models.CharField(blank=True, max_length=200)),
                ("payee_country", models.CharField(blank=True, max_length=2)),
                (
                    "payee_type",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("person", "Person"),
                            ("business", "Business"),
                            ("biller", "Biller"),
                            ("investment", "Investment"),
                            ("crypto", "Crypto"),
                            ("virtual_goods", "Virtual goods"),
                            ("gambling", "Gambling"),
                        ],
                        max_length=20,
                    ),
                ),
                ("payee_licensed", models.BooleanField(blank=True, null=True)),
                ("cold_contact", models.BooleanField(blank=True, null=True)),
                ("device_id", models.CharField(blank=True, max_length=200)),
                ("biometrics_verified", models.BooleanField(blank=True, null=True)),
                ("ip", models.CharField(blank=True, max_length=50)),
                ("ip_country", models.CharField(blank=True, max_length=2)),
                ("ip_region", models.CharField(blank=True, max_length=200)),
                ("phone", models.CharField(blank=True, max_length=50)),
                ("phone_region", models.CharField(blank=True, max_length=200)),
                ("card_bin", models.CharField(blank=True, max_length=20)),
                ("uetr", models.CharField(blank=True, max_length=50)),
                ("end_to_end_id", models.CharField(blank=True, max_length=200)),
                ("extra", models.JSONField(blank=True, default=dict)),
                ("payee_account_key", models.TextField(blank=True, editable=False)),
                ("payee_name_key", models.TextField(blank=True, editable=False)),
                ("phone_key", models.TextField(blank=True, db_collation="C", editable=False)),
                ("from_key", models.TextField(blank=True, db_collation="C", editable=False)),
                ("to_key", models.TextField(blank=True, db_collation="C", editable=False)),
                ("monitored", models.BooleanField(default=False, editable=False)),
                ("provisional", models.BooleanField(db_default=False, default=False, editable=False)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["customer_id", "occurred_at"], name="transaction_history"),
                    models.Index(fields=["from_key", "occurred_at"], name="money_from"),
                    models.Index(fields=["to_key", "occurred_at"], name="money_to"),
                    models.Index(
                        condition=models.Q(("card_bin", ""), _negated=True),
                        fields=["to_key", "card_bin", "occurred_at"],
                        name="money_by_bin",
                    ),
                    models.Index(
                        models.F("to_key"),
                        casework.ledger.models.records.PhoneStem("phone_key"),
                        models.F("occurred_at"),
                        condition=models.Q(("phone_key", ""), _negated=True),
                        name="money_by_phone",
                    ),
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="listchange",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="0313ed3fd295a0c4df0f4b5f5e3ad5ea154e1a86",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_c8f97",
                    table="ledger_listchange",
                    when="BEFORE",
                ),
            ),
        ),
    ]
