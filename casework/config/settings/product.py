"""The apps, the pages, the API and the schedule."""

from typing import Any

from django.templatetags.static import static

from casework import shipped
from casework.access.settings import *  # noqa: F403
from casework.agents.colleagues.settings import *  # noqa: F403
from casework.evidence.settings import *  # noqa: F403
from casework.outbox.settings import *  # noqa: F403
from casework.signing.settings import *  # noqa: F403

LANGUAGE_CODE = "en-au"
USE_TZ = True

INSTALLED_APPS = [
    "casework.config",
    "unfold.apps.BasicAppConfig",
    "casework.config.site_app.CaseworkAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "guardian",
    "knox",
    "pgtrigger",
    "casework.common",
    "casework.signing",
    "casework.audit",
    "casework.access",
    "casework.outbox",
    "casework.evidence",
    "casework.ledger",
    "casework.processes",
    "casework.cases",
    "casework.funds",
    "casework.reviews",
    "casework.complaints",
    "casework.recalls",
    "casework.reports",
    "casework.monitoring",
    "casework.intake",
    "casework.intervention",
    "casework.agents",
    "casework.studio",
    "casework.demo",
    "casework.packs",
    "casework.retention",
    "casework.insights",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "casework.config.headers.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "casework.operations.readiness.answer_probes",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "casework.access.signin.sessions.guard",
    "casework.common.middleware.refuse_nul",
]

ROOT_URLCONF = "casework.config.urls"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [shipped.folder("templates")],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["casework.common.templatetags.casework"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]

STATIC_URL = "/static/"
STATICFILES_DIRS = [shipped.folder("static")]
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "access.User"
AUTHENTICATION_BACKENDS = ["django.contrib.auth.backends.ModelBackend", "guardian.backends.ObjectPermissionBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
ANONYMOUS_USER_NAME = None
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"

REST_FRAMEWORK: dict[str, Any] = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["casework.access.api.BearerToken"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["casework.common.renderers.JsonRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "casework.common.renderers.AlwaysJson",
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "casework.common.api.Pages",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "casework.common.api.answer_refusal",
}
REST_KNOX = {"AUTH_HEADER_PREFIX": "Bearer"}
SPECTACULAR_SETTINGS: dict[str, Any] = {
    "TITLE": "Casework",
    "DESCRIPTION": "Fraud and scam case management for banks.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "POSTPROCESSING_HOOKS": [],
}

# Due work is rows in PostgreSQL. These only look for it, so a lost or doubled message does no harm.
_POLLED = [
    "casework.processes.tasks.fire_timers",
    "casework.monitoring.tasks.watch",
    "casework.monitoring.tasks.trace_payers",
    "casework.intake.tasks.advance_uploads",
    "casework.packs.tasks.make_packs",
    "casework.outbox.tasks.send_messages",
    "casework.studio.tasks.work",
    "casework.agents.tasks.run_agents",
]
CELERY_BEAT_SCHEDULE = {task: {"task": task, "schedule": 1.0} for task in _POLLED}
CELERY_BEAT_SCHEDULE["prune"] = {"task": "casework.outbox.tasks.prune", "schedule": 60.0}
CELERY_BEAT_SCHEDULE["seal"] = {"task": "casework.audit.tasks.seal", "schedule": 300.0}
# A few seconds of the day's sweep at a time. The half keeps it out of step with the polled tasks that share its lock.
CELERY_BEAT_SCHEDULE["sweep"] = {"task": "casework.retention.tasks.sweep", "schedule": 10.5}
CELERY_BEAT_SCHEDULE["review"] = {"task": "casework.insights.tasks.review", "schedule": 60.3}
# A task is slow unless it is named here, so that a new one cannot delay a timer.
CELERY_TASK_DEFAULT_QUEUE = "slow"
CELERY_TASK_ROUTES = {
    "casework.processes.tasks.fire_timers": {"queue": "quick"},
    "casework.outbox.tasks.send_messages": {"queue": "quick"},
}

UNFOLD: dict[str, Any] = {
    "SITE_TITLE": "Casework",
    "SITE_HEADER": "Casework",
    "SITE_URL": None,
    "STYLES": [
        lambda request: static("casework/casework.css"),
        lambda request: static("casework/drawing.css"),
        lambda request: static("casework/evidence.css"),
        lambda request: static("casework/studio.css"),
    ],
    "SCRIPTS": [lambda request: static("casework/casework.js")],
    "SIDEBAR": {"navigation": "casework.config.navigation.sidebar"},
    "COLORS": {
        "primary": {
            "50": "#eef6fe",
            "100": "#dcebfc",
            "200": "#bcdafa",
            "300": "#a8d0fb",
            "400": "#86bdf7",
            "500": "#5ea6f0",
            "600": "#0b5cad",
            "700": "#0b4f94",
            "800": "#0d4179",
            "900": "#14304f",
            "950": "#0d2138",
        }
    },
}
