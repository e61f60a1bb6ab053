// Shows an image or plays audio in place. The file is fetched once and whole, on demand, so that one look is one
// entry in the audit trail however much the listener skips about.
"use strict";

async function showFile(link) {
  const response = await fetch(link.href, { redirect: "error" });
  if (!response.ok) throw new Error(response.statusText);
  const shown = link.dataset.shows === "audio"
    ? Object.assign(new Audio(), { controls: true, autoplay: true, ariaLabel: link.dataset.name })
    : Object.assign(new Image(), { alt: link.dataset.name, tabIndex: -1 });
  shown.addEventListener("error", () => shown.replaceWith(Object.assign(document.createElement("p"), {
    className: "cw-notice cw-warn", role: "alert", textContent: "This browser cannot open the file. Download it instead.",
  })));
  // The player's own download would not reach the audit trail.
  shown.controlsList?.add("nodownload");
  shown.src = URL.createObjectURL(await response.blob());
  link.closest(".cw-file").append(shown);
  shown.focus();
  link.remove();
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-shows]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (link.ariaBusy) return;
  link.ariaBusy = "true";
  // The page at the link's address says what is wrong, or asks to sign in again.
  showFile(link).catch(() => {
    link.ariaBusy = null;
    location.assign(link.href);
  });
});
