// The queue refreshes itself and has keys. The case page uses the keys only.
"use strict";

{
  const REFRESH_MS = 5000;
  const KEYS_OFF = "casework.keysOff";
  const all = (selector) => [...document.querySelectorAll(selector)];
  const links = () => all(".cw-queue tbody th a");
  const ticks = () => all("input[name=cases]");
  const bulk = document.getElementById("bulk");

  function showTicked() {
    if (!bulk) return;
    const ticked = ticks().filter((box) => box.checked).length;
    const status = bulk.querySelector("[data-ticked]");
    if (status.textContent !== `${ticked} ticked`) status.textContent = `${ticked} ticked`;
    bulk.hidden = !ticked;
    for (const field of all("[data-for]")) field.hidden = field.disabled = field.dataset.for !== bulk.elements.action.value;
    for (const box of all("#tick-all")) box.checked = ticked > 0 && ticked === ticks().length;
  }

  const shown = new Map();
  let pressing = false;

  function replace(region, fresh) {
    const selection = getSelection();
    const inUse = pressing || (!selection.isCollapsed && selection.containsNode(region, true));
    if (inUse || shown.get(region) === fresh.innerHTML) return;
    shown.set(region, fresh.innerHTML);
    const focused = region.contains(document.activeElement) ? document.activeElement : null;
    const place = links().findIndex((link) => link.closest("tr").contains(focused));
    const ticked = new Set(ticks().filter((box) => box.checked).map((box) => box.value));
    const scrolled = region.querySelector(".cw-scroll")?.scrollLeft;
    region.replaceChildren(...fresh.childNodes);
    region.querySelector(".cw-scroll")?.scrollTo({ left: scrolled });
    for (const box of ticks()) box.checked = ticked.has(box.value);
    if (focused) {
      const same = document.getElementById(focused.id) ?? [...region.querySelectorAll("a")].find((a) => a.href === focused.href);
      // When its row has gone, the focus stays at that place in the list.
      (same ?? links()[place] ?? links().at(-1))?.focus({ preventScroll: true });
    }
  }

  async function refresh() {
    if (document.hidden) return;
    const html = await fetch(location.href, { headers: { "X-Refresh": "1" }, redirect: "manual" })
      .then((answer) => (answer.ok ? answer.text() : null))
      .catch(() => null);
    document.querySelector("[data-offline]").hidden = html !== null;
    if (html === null) return;
    const page = new DOMParser().parseFromString(html, "text/html");
    for (const region of all("[data-live]")) replace(region, page.querySelector(`[data-live=${region.dataset.live}]`));
    showTicked();
    tick();
  }

  async function keepRefreshing() {
    await refresh();
    setTimeout(keepRefreshing, REFRESH_MS);
  }

  function step(by) {
    const rows = links();
    const place = rows.findIndex((link) => link.closest("tr").contains(document.activeElement));
    rows[place < 0 ? 0 : place + by]?.focus();
  }

  const KEYS = {
    j: () => step(1),
    k: () => step(-1),
    x: () => document.activeElement.closest("tr")?.querySelector("[name=cases]")?.click(),
    b: () => bulk?.elements.action.focus(),
    n: () => document.querySelector("[data-key=n]")?.click(),
    "/": () => document.querySelector("[data-key='/']")?.select(),
  };

  document.addEventListener("keydown", (event) => {
    const typing = event.target.closest("form:has(textarea, [type=radio]), textarea, select, input:not([type=checkbox])");
    const modified = event.ctrlKey || event.metaKey || event.altKey;
    if (typing || modified || localStorage.getItem(KEYS_OFF) || !Object.hasOwn(KEYS, event.key)) return;
    // A held key would claim one case after another.
    if (event.repeat && event.key === "n") return;
    event.preventDefault();
    KEYS[event.key]();
  });

  document.addEventListener("change", ({ target }) => {
    if (target.id === "tick-all") for (const box of ticks()) box.checked = target.checked;
    if ("keysOn" in target.dataset) localStorage.setItem(KEYS_OFF, target.checked ? "" : "yes");
    showTicked();
  });

  if (document.querySelector("[data-live]")) {
    document.querySelector("[data-keys-on]").checked = !localStorage.getItem(KEYS_OFF);
    document.querySelector(".cw-filters").addEventListener("formdata", ({ formData }) => {
      for (const [name, value] of [...formData]) if (!value) formData.delete(name);
    });
    // A row must not change between the press and the release of a click.
    for (const name of ["pointerdown", "pointerup", "pointercancel"]) {
      document.addEventListener(name, ({ target }) => (pressing = name === "pointerdown" && !!target.closest("[data-live]")));
    }
    document.addEventListener("visibilitychange", refresh);
    window.addEventListener("pageshow", showTicked);
    setTimeout(keepRefreshing, REFRESH_MS);
  }
}
