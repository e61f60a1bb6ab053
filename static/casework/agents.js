// The agents' card. It never reloads the page, and replaces nothing that a person types in.
"use strict";

(() => {
  const card = document.querySelector("[data-agents]");
  const problem = card.querySelector("[data-error]");
  const shown = {};
  let timer;
  let latest = 0;

  async function call(url, options) {
    const number = ++latest;
    clearTimeout(timer);
    const reply = await fetch(url, { ...options, headers: { Accept: "application/json" } })
      .then((response) => response.json())
      .catch(() => ({ error: "The agents could not be reached. Carry on without them." }));
    if (options || reply.error || problem.dataset.error === "passing") {
      problem.textContent = reply.error ?? "";
      problem.hidden = !reply.error;
      problem.dataset.error = options ? "" : "passing";
    }
    if (number !== latest) return !reply.error;
    for (const [name, html] of Object.entries(reply.parts ?? {})) {
      // The token differs each time, and a screen reader would hear the same words again.
      const words = html.replace(/name="csrfmiddlewaretoken" value="\w+"/g, "");
      if (shown[name] !== words) card.querySelector(`[data-part=${name}]`).innerHTML = html;
      shown[name] = words;
    }
    if (reply.busy || reply.error) timer = setTimeout(() => call(card.dataset.agents), reply.error ? 5000 : 1000);
    return !reply.error;
  }

  card.addEventListener("submit", async (event) => {
    event.preventDefault();
    const form = event.target;
    if (form.ariaBusy === "true") return;
    const box = form.querySelector("textarea");
    const sent = box?.value;
    form.ariaBusy = "true";
    const body = new URLSearchParams(new FormData(form, event.submitter));
    const taken = await call(form.getAttribute("action"), { method: "POST", body });
    form.ariaBusy = "false";
    if (taken && box?.value.startsWith(sent)) box.value = box.value.slice(sent.length);
  });
  if ("busy" in card.dataset) call(card.dataset.agents);
})();
