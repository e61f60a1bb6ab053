from django.contrib import admin
from django.urls import include, path, re_path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularAPIView
from rest_framework.routers import SimpleRouter

from casework.agents.colleagues import api as agents
from casework.cases import api as cases
from casework.common.api import no_such_route
from casework.complaints import api as complaints
from casework.funds import api as funds
from casework.insights import api as insights
from casework.intake import api as intake
from casework.intervention import api as assessments
from casework.intervention.pauses import api as pauses
from casework.monitoring import api as monitoring
from casework.operations.metrics import metrics
from casework.operations.readiness import healthz, readyz
from casework.outbox import api as outbox
from casework.packs import api as packs
from casework.packs.auditing import api as auditing
from casework.processes import api as processes
from casework.recalls import api as recalls
from casework.reports import api as reports
from casework.retention import api as retention
from casework.reviews import api as reviews
from casework.studio import api as studio

router = SimpleRouter()
# Routes are tried in order, and a customer is waiting for an assessment.
for app in (
    assessments, pauses, auditing, cases, complaints, funds, intake, outbox, packs, processes, recalls, reports,
    retention, reviews, studio, insights, monitoring, agents,
):  # fmt: skip
    app.register(router)

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index"), name="home"),
    path("healthz", healthz, name="healthz"),
    path("readyz", readyz, name="readyz"),
    path("metrics", metrics, name="metrics"),
    path("api/v1/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/v1/schema/pack-1.json", packs.record_schema, name="pack_schema"),
    path("api/v1/", include(router.urls)),
    re_path("^api/", no_such_route, name="no_such_route"),
    path("admin/login/", include("casework.access.signin.pages")),
    path("admin/account/", include("casework.access.signin.account")),
    path("admin/evidence/", include("casework.evidence.pages")),
    path("admin/demo/", include("casework.demo.pages")),
    path("admin/payees/", include("casework.monitoring.payees.pages")),
    path("admin/insights/", include("casework.insights.pages")),
    path("admin/", admin.site.urls),
]

handler500 = "casework.common.outages.server_error"
