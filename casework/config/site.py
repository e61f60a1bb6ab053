from typing import Any, cast

from django.http import HttpRequest, HttpResponse
from unfold.sites import UnfoldAdminSite

# Django and Unfold route these for every site. Casework has no use for them, and each would need its own guard.
_UNUSED_ROUTES = ("autocomplete", "view_on_site", "app_list", "search")


class CaseworkSite(UnfoldAdminSite):
    final_catch_all_view = False

    def register(self, models: Any, admin_class: Any = None, **options: Any) -> None:
        """Only Casework's own pages: those that libraries bring would change records behind the audit trail."""
        if admin_class and admin_class.__module__.startswith("casework."):
            super().register(models, admin_class, **options)

    def get_urls(self) -> list[Any]:
        return [route for route in super().get_urls() if getattr(route, "name", None) not in _UNUSED_ROUTES]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        return []

    def index(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        # Here, because the site is made before any model is loaded.
        from casework.insights.home import home_page

        return home_page(request)

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        """In place of Django's, which knows only passwords."""
        from casework.access.signin.pages import log_in

        return log_in(request)

    def logout(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        from casework.access.pages import viewer
        from casework.access.signin.sessions import record_leaving

        if request.method == "POST":
            record_leaving(viewer(request))
        return cast(HttpResponse, super().logout(request, extra_context))

    def password_change(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        from casework.access.signin.account import change_password

        return change_password(request)
