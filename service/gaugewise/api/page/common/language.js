// The language of reports. Every box for it shows the same, and the browser remembers it.
import { offer } from "./dom.js";

const LANGUAGES = [["", "The plant’s usual"], ["en", "English"], ["de", "Deutsch"], ["es", "Español"], ["pt", "Português"]];
const boxes = [...document.querySelectorAll("select[data-language]")];

export const language = () => boxes[0].value;

export function showLanguage() {
  for (const box of boxes) offer(box, LANGUAGES, localStorage.getItem("language") ?? "");
}

for (const box of boxes) {
  box.addEventListener("change", () => {
    localStorage.setItem("language", box.value);
    showLanguage();
  });
}
showLanguage();
