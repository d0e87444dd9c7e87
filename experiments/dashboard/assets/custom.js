// Solara would typeset any text between two dollar signs, in names and amounts alike.
window.solara = { ...window.solara, renderKatex() {} };
document.documentElement.lang = "en";

document.addEventListener("click", (event) => {
  event.target.closest(".gg-picture")?.toggleAttribute("data-enlarged");
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    document.querySelector("[data-enlarged]")?.removeAttribute("data-enlarged");
  }
});

// On a narrow screen the settings stand above the plots, so they start folded.
const foldedOnce = new WeakSet();
document.addEventListener(
  "toggle",
  ({ target }) => {
    if (target.matches("aside > details") && !foldedOnce.has(target)) {
      foldedOnce.add(target);
      target.open = !window.matchMedia("(max-width: 860px)").matches;
    }
  },
  true,
);
