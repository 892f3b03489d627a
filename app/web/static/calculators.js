// The calculators' view. The service makes each form from its function.

import { fill } from "./fragments.js";
import { attempt, html } from "./requests.js";

export function calculators(view) {
  const [search, list, form, status, outcome] = ["[type=search]", ".list", "form", ".status", ".outcome"].map((part) => view.querySelector(part));
  const path = () => `/ui/calculators/${encodeURIComponent(form.dataset.name)}`;

  search.oninput = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const link of list.querySelectorAll("a")) link.hidden = !words.every((word) => `${link.hash} ${link.text}`.toLowerCase().includes(word));
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    fill(outcome, "");
    attempt(status, "Calculating…", async () => fill(outcome, await html(path(), Object.fromEntries(new FormData(form)))));
  };
  form.oninput = () => outcome.firstElementChild?.classList.add("outdated");
  form.onclick = ({ target }) => {
    if (!target.matches(".example")) return;
    for (const field of form.querySelectorAll("[data-example]")) field.value = field.dataset.example;
    form.requestSubmit();
  };

  return (query) => attempt(status, "", async () => {
    if (!list.childElementCount) fill(list, await html("/ui/calculators"));
    search.oninput();
    const name = query.get("name");
    if (!name || name === form.dataset.name) return;
    form.dataset.name = name;
    for (const link of list.querySelectorAll("a")) link.ariaCurrent = link.hash.endsWith(`=${name}`) ? "true" : null;
    fill(outcome, "");
    fill(form, "");
    fill(form, await html(path()));
    form.querySelector("[data-example]")?.focus();
  });
}
