// The frame of every page: the theme, the menu, and telling the server that someone is at work.
"use strict";

{
  const ACTIVE_EVERY_MS = 60_000;
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");

  function showTheme() {
    const theme = localStorage.getItem("theme") ?? "auto";
    document.documentElement.classList.toggle("dark", theme === "dark" || (theme === "auto" && prefersDark.matches));
  }

  // The box around Unfold's menu has no name but its Alpine attribute.
  const menu = () => document.querySelector("[x-bind\\:class*=sidebarDesktopOpen]");
  const showMenu = () => menu()?.classList.toggle("xl:hidden!", localStorage.getItem("menu") === "hidden");

  // Before anything is drawn.
  showTheme();
  prefersDark.addEventListener("change", showTheme);
  document.addEventListener("DOMContentLoaded", showMenu);
  addEventListener("load", () => {
    const list = document.querySelector("#nav-sidebar-apps");
    const here = list?.querySelector("[aria-current]");
    if (here && here.getBoundingClientRect().bottom > list.getBoundingClientRect().bottom) list.scrollTop = here.offsetTop - list.offsetTop;
  });

  document.addEventListener("click", ({ target }) => {
    const theme = target.closest?.("[data-theme-choice]")?.dataset.themeChoice;
    if (theme) {
      localStorage.setItem("theme", theme);
      showTheme();
    } else if (target.closest?.("[data-menu=wide]")) {
      localStorage.setItem("menu", localStorage.getItem("menu") === "hidden" ? "shown" : "hidden");
      showMenu();
    } else if (target.closest?.("[data-menu=narrow]")) {
      menu().classList.toggle("block!");
    }
  });

  // A long call or a long edit loads no page, and must not end the session.
  let told = Date.now();
  function tellActive() {
    const form = document.querySelector("[data-active-url]");
    if (!form || Date.now() - told < ACTIVE_EVERY_MS) return;
    told = Date.now();
    fetch(form.dataset.activeUrl, { method: "POST", body: new FormData(form), redirect: "manual" }).catch(() => null);
  }
  for (const kind of ["keydown", "pointerdown", "wheel"]) addEventListener(kind, tellActive, { capture: true, passive: true });
}
