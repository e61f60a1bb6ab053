// The invented app asks after its payment, and is drawn again only when there is news, so that typing is not lost.
async function watch() {
  const form = document.querySelector("[data-watch]");
  if (!form) return;
  try {
    const reply = await fetch(location.href, { method: "POST", headers: { "X-Refresh": "1" }, body: new FormData(form) });
    const fresh = new DOMParser().parseFromString(await reply.text(), "text/html").querySelector("[data-demo]");
    if (fresh && fresh.querySelector("[data-watch]")?.dataset.watch !== form.dataset.watch) {
      document.querySelector("[data-demo]").replaceWith(fresh);
    }
  } catch {
    // The server may be restarting. The next round will tell.
  }
  setTimeout(watch, 3000);
}
setTimeout(watch, 3000);
