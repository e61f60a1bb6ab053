// Keeps the header's unread count current while the page is in view.
"use strict";

{
  const bell = document.querySelector("[data-unread-url]");

  async function refresh() {
    if (document.hidden) return;
    // When the server is away or the session has ended, the last count stays.
    const answer = await fetch(bell.dataset.unreadUrl, { headers: { "X-Refresh": "1" }, redirect: "manual" }).catch(() => null);
    if (!answer?.ok) return;
    const { unread } = await answer.json();
    bell.querySelector("[data-unread]").textContent = unread;
    bell.querySelector(".cw-badge").hidden = !unread;
  }

  setInterval(refresh, 15000);
  document.addEventListener("visibilitychange", refresh);
}
