// Live countdowns, fields that appear only when they apply, and drafts of task forms.
"use strict";

function span(milliseconds) {
  const minutes = Math.floor(Math.abs(milliseconds) / 60000);
  const days = Math.floor(minutes / 1440);
  const hours = Math.floor((minutes % 1440) / 60);
  const parts = days ? [[days, "d"], [hours, "h"]] : [[hours, "h"], [minutes % 60, "min"]];
  return parts.filter(([count]) => count).map((part) => part.join(" ")).join(" ") || "under 1 min";
}

function tick() {
  for (const time of document.querySelectorAll("time[data-countdown]")) {
    const left = Date.parse(time.dateTime) - Date.now();
    time.textContent = `${span(left)} ${left < 0 ? "overdue" : "left"}`;
    time.classList.toggle("cw-late", left < 0);
    time.classList.toggle("cw-soon", left >= 0 && left < 10 * 60000);
  }
}

function showFieldsThatApply(form) {
  // In page order, so that a field which depends on a hidden one is hidden too.
  for (const field of form.querySelectorAll("[data-shown-when], [data-field]")) {
    const [name, values] = (field.dataset.shownWhen ?? "").split("=");
    const chosen = [...form.querySelectorAll(`[name="${name}"]:checked`)].filter((input) => !input.closest("[hidden]"));
    const applies = !name || chosen.some((input) => values.split(",").includes(input.value));
    field.hidden = !applies || "notAsked" in field.dataset;
  }
}

function showReply(form, reply) {
  const notice = form.querySelector("[data-stale]");
  notice.textContent = reply.stale;
  notice.hidden = !reply.stale;
  if (!reply.hidden) return;
  for (const field of form.querySelectorAll("[data-field]")) {
    field.toggleAttribute("data-not-asked", reply.hidden.includes(field.dataset.field));
  }
  showFieldsThatApply(form);
  const advice = form.querySelector("[data-advice]");
  if (advice && advice.innerHTML.trim() !== reply.advice.trim()) advice.innerHTML = reply.advice;
}

// One request at a time, so that an older draft never lands after a newer one.
function keepDraft(form) {
  const status = form.querySelector("[data-saved]");
  let timer;
  let unsaved = false;
  let busy = false;

  function post() {
    const body = new URLSearchParams(new FormData(form));
    body.set("do", "draft");
    unsaved = false;
    return fetch(form.getAttribute("action"), { method: "POST", body, keepalive: true });
  }

  async function save() {
    if (busy || !unsaved) return;
    busy = true;
    try {
      const reply = await (await post()).json();
      showReply(form, reply);
      status.textContent = reply.hidden && !unsaved ? "Draft saved" : "";
    } catch {
      status.textContent = "The draft could not be saved. Keep this page open.";
    }
    busy = false;
    save();
  }

  form.addEventListener("input", (event) => {
    unsaved = true;
    status.textContent = "";
    clearTimeout(timer);
    timer = setTimeout(save, event.target.type === "radio" ? 0 : 400);
  });
  form.addEventListener("submit", () => (unsaved = false));
  window.addEventListener("pagehide", () => unsaved && post());
}

// Unfold's script expects a text box of its own beside every file input, and fails without one.
Object.defineProperty(HTMLInputElement.prototype, "hasChangeListener", { value: true, writable: true });

document.addEventListener("change", (event) => event.target.form && showFieldsThatApply(event.target.form));
document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("form").forEach(showFieldsThatApply);
  document.querySelectorAll("form[data-draft]").forEach(keepDraft);
  // The customer is on the line: one Tab leads to the first question.
  document.querySelector("form[data-draft]")?.focus({ preventScroll: true });
  document.querySelector("[aria-invalid=true]")?.focus();
  tick();
  setInterval(tick, 1000);
});
