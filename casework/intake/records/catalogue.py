"""The fields of each kind of record, and what banks call them."""

from typing import Any

from casework.intake.asic import source as asic
from casework.intake.records import finishing
from casework.intake.records.schema import Field, Layout, Schema, Type
from casework.intake.values.codes import UNKNOWN_CURRENCY
from casework.intake.values.text import Keywords, read_text

PRIORITIES = Keywords({"critical": "crit urgent veryhigh", "high": "hi h", "medium": "med m moderate", "low": "lo l"})
STATUSES = Keywords(
    {
        "completed": "complete settled posted cleared processed executed paid approved success successful succeeded",
        "pending": "processing inprogress initiated submitted scheduled authorised authorized held onhold",
        "failed": "fail failure declined rejected blocked cancelled canceled returned reversed unsuccessful",
    }
)
PAYEE_TYPES = Keywords(
    {
        "person": "individual personal",
        "business": "company merchant corporate",
        "biller": "bill utility",
        "investment": "investments investmentplatform broker",
        "crypto": "cryptocurrency cryptoexchange cryptocurrencyexchange",
        "virtual_goods": "",
        "gambling": "betting casino",
    }
)
CUSTOMER_TYPES = Keywords({"person": "individual personal retail", "business": "company corporate organisation"})
EVENT_KINDS = Keywords(
    {
        "login": "logon signin",
        "password_change": "passwordchanged passwordreset",
        "phone_change": "phonechanged phonenumberchange mobilechange",
        "limit_increase": "limitincreased",
        "device_verified": "",
        "payee_added": "newpayee addpayee",
        "payee_trusted": "trustedpayee",
        "payee_untrusted": "payeetrustended trustedpayeeremoved",
        "payee_details_changed": "payeedetailschange",
        "payee_change_verified": "",
        "card_opened": "",
        "card_bound": "",
        "online_banking_opened": "",
        "quickpay_enrolled": "",
        "balance_enquiry": "balanceinquiry",
        "remote_access": "remoteaccessdetected",
    }
)
LIST_KINDS = Keywords(
    {
        "name": "payee payeename",
        "account": "accountnumber bankaccount iban",
        "device": "deviceid",
        "phone": "phonenumber mobile",
        "email": "emailaddress",
        "website": "url domain site",
        "country": "countrycode",
    }
)
_RAILS = Keywords(
    {
        "npp": "osko payid",
        "p2p": "",
        "swift": "",
        "direct_entry": "becs",
        "bpay": "",
        "internal": "",
        "crypto": "",
        "card": "",
        "cash": "",
    }
)


def _read_rail(value: Any) -> str:
    # Banks have rails of their own, which stay as they are written.
    return _RAILS.get(value) or read_text(value)


def _required_id(name: str, synonyms: str) -> Field:
    return Field(name, Type.IDENTIFIER, synonyms, required=True)


def _when(name: str, synonyms: str, *, required: bool) -> tuple[Field, Field]:
    usual = "timestamp datetime date_and_time date created_at created created_on created_date"
    clock = f"time time_of_day {name.removesuffix('_at')}_time time_{name.removesuffix('_at')} created_time"
    return (
        Field(name, Type.MOMENT, f"{synonyms} {usual}", required=required),
        Field("time", Type.CLOCK, clock, part_of=name),
    )


def _parts(whole: str, **synonyms: str) -> tuple[Field, ...]:
    return tuple(Field(name, synonyms=others, part_of=whole) for name, others in synonyms.items())


def _payee(name: str, type: Any, synonyms: str) -> Field:
    """A field about the other party, under each of the words for that party."""
    parties = "payee payee_payer beneficiary recipient counterparty receiver creditor merchant to"
    endings = [name.removeprefix("payee_"), *synonyms.split()]
    names = [f"{party}_{ending.strip('_')}" for party in parties.split() for ending in endings]
    return Field(name, type, " ".join(other for other in names if other != "to_"))


_CUSTOMER = (
    "customer_number customer_no customer_ref customer_reference cust_id cust_no client_id client_number "
    "client_no member_id member_number party_id cif cif_number user_id"
)
_TRANSACTION = "txn_id tx_id trans_id transaction_ref transaction_reference transaction_number payment_id"
_CUSTOMER_ID = _required_id("customer_id", f"{_CUSTOMER} customer")
_AMOUNT = "transaction_amount txn_amount payment_amount amt amount_value amount_amount value"
_CURRENCY = Field(
    "currency", Type.CURRENCY, "currency_code ccy transaction_currency amount_currency", if_unusable=UNKNOWN_CURRENCY
)
_BASE_AMOUNT = Field("base_amount", Type.MONEY, "amount_base base_currency_amount home_amount")
_DEVICE_ID = Field("device_id", Type.IDENTIFIER, "device_fingerprint device")
_PHONE = Field("phone", Type.IDENTIFIER, "phone_number mobile mobile_number mobile_phone telephone phone_mobile tel")
_IP_COUNTRY = Field("ip_country", Type.COUNTRY, "ip_address_country ip_country_code")
_PAYEE_ID = _payee("payee_id", Type.IDENTIFIER, "")
_PAYEE_ACCOUNT = _payee("payee_account", Type.IDENTIFIER, "account_number account_no account_id iban")

_ALERTS_ELSEWHERE = {"alert_id rule_id": "These are alerts. Load them as alerts."}
_TRANSACTIONS_ELSEWHERE = {"transaction_id amount": "These are transactions. Load them as transactions."}

ALERT = Schema(
    own_words=("alert",),
    finish=finishing.drop_signs,
    fields=(
        _required_id("alert_id", "id alert_number alert_no alert_ref alert_reference alert"),
        _CUSTOMER_ID,
        _required_id("rule_id", "rule_code rule_number rule_ref scenario_id rule"),
        Field("strategy", synonyms="strategy_name rule_name scenario"),
        Field("priority", PRIORITIES, "severity priority_level"),
        Field("queue", synonyms="queue_name work_queue"),
        Field("description", synonyms="desc details summary narrative message"),
        *_when("raised_at", "raised raised_on raised_date date_raised triggered_at detected_at", required=False),
        Field("transaction_id", Type.IDENTIFIER, _TRANSACTION),
        Field("amount", Type.MONEY, _AMOUNT),
        _CURRENCY,
        _BASE_AMOUNT,
        Field("facts", Type.FACTS),
    ),
)

CUSTOMER = Schema(
    own_words=("customer", "client", "member"),
    finish=finishing.finish_customer,
    not_this=_ALERTS_ELSEWHERE | _TRANSACTIONS_ELSEWHERE | {"occurred_at": "These are events or calls."},
    fields=(
        _required_id("customer_id", f"{_CUSTOMER} id"),
        Field("name", synonyms="full_name legal_name name_full business_name company_name"),
        *_parts(
            "name",
            first_name="given_name given_names forename name_first name_given",
            middle_name="middle_names name_middle",
            last_name="surname family_name name_last name_family",
        ),
        Field("date_of_birth", Type.BIRTH_DATE, "dob birth_date birthday born"),
        Field("address", synonyms="full_address residential_address home_address postal_address mailing_address"),
        *_parts(
            "address",
            unit="address_unit",
            street_number="house_number address_number",
            street="street_address street_name address_street address_line_1 address_1 line_1 address_lines",
            street_2="address_line_2 address_2 line_2",
            suburb="address_suburb locality",
            city="address_city town",
            state="address_state province",
            postcode="address_postcode postal_code zip zip_code",
            country="address_country",
        ),
        _PHONE,
        Field("email", Type.IDENTIFIER, "email_address"),
        Field("segment"),
        Field("type", CUSTOMER_TYPES, "entity_type party_type"),
        Field("region", synonyms="home_region"),
        Field("vulnerable", Type.FLAG, "is_vulnerable vulnerable_flag vulnerability_flag"),
    ),
)

TRANSACTION = Schema(
    own_words=("transaction", "txn", "tx", "trans", "payment"),
    finish=finishing.finish_transaction,
    fields=(
        _required_id("transaction_id", f"{_TRANSACTION} id"),
        _CUSTOMER_ID,
        *_when("occurred_at", "occurred occurred_on occurred_date posted_at", required=True),
        Field("amount", Type.MONEY, _AMOUNT, required=True),
        Field("debit", Type.MONEY, "debit_amount withdrawal withdrawals money_out paid_out", part_of="amount"),
        Field("credit", Type.MONEY, "credit_amount deposit deposits money_in paid_in", part_of="amount"),
        _CURRENCY,
        _BASE_AMOUNT,
        Field("direction", finishing.DIRECTIONS, "debit_credit credit_debit dr_cr cr_dr in_out credit_debit_indicator"),
        Field("transaction_type", Type.HINT, "type", part_of="direction"),
        # A payment that may not have gone through must not make its payee a known one.
        Field("status", STATUSES, if_unusable="pending"),
        Field("failure_reason", synonyms="decline_reason reject_reason"),
        Field("account", Type.IDENTIFIER, "account_id account_number account_no from_account source_account"),
        Field("rail", _read_rail, "scheme"),
        Field("channel"),
        Field("category", synonyms="merchant_category"),
        Field("platform"),
        Field("memo", synonyms="description narrative remittance_information note notes reference"),
        Field("balance_before", Type.MONEY, "opening_balance previous_balance prior_balance old_balance"),
        Field("limit", Type.MONEY, "daily_limit transfer_limit"),
        _PAYEE_ID,
        _payee("payee_name", Type.IDENTIFIER, "account_name _"),
        _PAYEE_ACCOUNT,
        _payee("payee_bank", Type.TEXT, "bank_name"),
        _payee("payee_country", Type.COUNTRY, "country_code address_country"),
        _payee("payee_type", PAYEE_TYPES, ""),
        _payee("payee_licensed", Type.FLAG, "is_licensed"),
        Field("cold_contact", Type.FLAG),
        _DEVICE_ID,
        Field("biometrics_verified", Type.FLAG, "biometric_verified"),
        Field("ip", Type.IDENTIFIER, "ip_address"),
        _IP_COUNTRY,
        Field("ip_region", synonyms="ip_address_region"),
        _PHONE,
        Field("phone_region"),
        Field("card_bin", Type.IDENTIFIER, "bin"),
        Field("uetr", Type.IDENTIFIER),
        Field("end_to_end_id", Type.IDENTIFIER, "e2e_id"),
    ),
)

EVENT = Schema(
    own_words=("event",),
    fields=(
        _CUSTOMER_ID,
        Field("kind", EVENT_KINDS, "type event_name event action activity", required=True),
        *_when("occurred_at", "occurred occurred_on occurred_date", required=True),
        Field("event_id", Type.IDENTIFIER, "id"),
        _DEVICE_ID,
        _PHONE,
        _IP_COUNTRY,
        _PAYEE_ID,
        _PAYEE_ACCOUNT,
        Field("staff_id", Type.IDENTIFIER, "employee_id operator_id"),
    ),
)

CALL = Schema(
    own_words=("call",),
    not_this=_ALERTS_ELSEWHERE | _TRANSACTIONS_ELSEWHERE,
    fields=(
        _CUSTOMER_ID,
        *_when("occurred_at", "occurred occurred_on occurred_date called_at started_at", required=True),
        Field("call_id", Type.IDENTIFIER, "id"),
        Field("alert_id", Type.IDENTIFIER),
        Field("direction"),
        Field("outcome", synonyms="result disposition"),
        Field("memo", synonyms="notes note summary comments description"),
    ),
)

LIST_ENTRY = Schema(
    own_words=("blocklist", "entry", "entries", "list"),
    finish=finishing.finish_list_entry,
    not_this={"AFS_LIC_NUM": "This is a licence register. Load it as licensees."},
    layout=Layout(asic.recognises, asic.InvestorAlerts),
    fields=(
        Field("kind", LIST_KINDS, "type", required=True),
        _required_id("value", "identifier entry"),
        Field("source", synonyms="list_name"),
        Field("expires_at", Type.DEADLINE, "expires expires_on expiry expiry_date expiration_date valid_until"),
    ),
)

LICENSEE = Schema(
    own_words=("licensee", "licencee", "licence", "license"),
    finish=finishing.finish_licensee,
    not_this={
        "AFS_REP_NUM": "These are representatives, not the holders of licences. Load ASIC's AFS licensee file.",
        "CRED_LIC_NUM": "A credit licence does not allow financial services. Load ASIC's AFS licensee file.",
    },
    fields=(
        _required_id("number", "afs_lic_num afs_licence_number afsl afsl_number afsl_no no"),
        _required_id("name", "afs_lic_name afs_licensee_name company_name licensee"),
        Field("abn", Type.IDENTIFIER, "afs_lic_abn_acn abn_acn acn"),
        Field("starts_at", Type.MOMENT, "afs_lic_start_dt start_date started issued"),
        Field("expires_at", Type.DEADLINE, "afs_lic_end_dt end_date ceased expires expiry expiry_date"),
        Field("source", synonyms="register_name register"),
        Field("status", Type.HINT, "afs_lic_status", part_of="expires_at"),
    ),
)
