// Live countdowns, and fields that appear only when they apply.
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
  for (const field of form.querySelectorAll("[data-shown-when]")) {
    const [name, values] = field.dataset.shownWhen.split("=");
    const chosen = [...form.querySelectorAll(`[name="${name}"]:checked`)].filter((input) => !input.closest("[hidden]"));
    field.hidden = !chosen.some((input) => values.split(",").includes(input.value));
  }
}

document.addEventListener("change", (event) => event.target.form && showFieldsThatApply(event.target.form));
document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("form").forEach(showFieldsThatApply);
  tick();
  setInterval(tick, 1000);
});
