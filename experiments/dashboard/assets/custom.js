// Solara would typeset any text between two dollar signs, in names and amounts alike.
window.solara = { ...window.solara, renderKatex() {} };
document.documentElement.lang = "en";
