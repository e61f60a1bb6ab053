// A trial is one form with several buttons. Enter would press the first of them all, so it presses the field's own.
"use strict";

document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing || !event.target.matches("input")) return;
  const button = event.target.closest("form .cw-card")?.querySelector("button");
  if (!button) return;
  event.preventDefault();
  button.click();
});
