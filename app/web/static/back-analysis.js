// The back-analysis view: drop in a log, confirm its columns, get the report.

import { fill } from "./fragments.js";
import { attempt, html, json } from "./requests.js";

export function backAnalysis(view) {
  const [upload, columns] = view.querySelectorAll("form");
  const [status, outcome, zone, download] = [".status", ".outcome", ".drop", ".download"].map((part) => view.querySelector(part));

  function clearReport() {
    fill(outcome, "");
    URL.revokeObjectURL(download.href);
    download.hidden = true;
  }

  async function inspect() {
    clearReport();
    fill(columns, "");
    const [file] = upload.elements.file.files;
    const read = async () => fill(columns, await html("/ui/inspect", new FormData(upload)));
    if (file && !(await attempt(status, `Reading ${file.name}…`, read))) upload.querySelector("details").open = true;
  }

  upload.onchange = inspect;
  upload.onsubmit = (event) => event.preventDefault();
  view.ondragover = (event) => {
    event.preventDefault();
    zone.classList.add("over");
  };
  view.ondragleave = () => zone.classList.remove("over");
  view.ondrop = (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    upload.elements.file.files = event.dataTransfer.files;
    inspect();
  };
  columns.onchange = clearReport;
  columns.onsubmit = (event) => {
    event.preventDefault();
    const form = new FormData(upload), rows = [...columns.querySelectorAll("[data-column]")];
    const meanings = rows.map((row) => ({ column: row.dataset.column, series: row.querySelector("select").value, unit: row.querySelector("input").value.trim() || null }));
    form.set("columns", JSON.stringify(meanings.filter((meaning) => meaning.series)));
    clearReport();
    attempt(status, "Back-calculating…", async () => {
      const answer = await json("/ui/backcalc", form);
      fill(outcome, answer.html);
      Object.assign(download, { href: URL.createObjectURL(new Blob([answer.report], { type: "text/html" })), hidden: false });
      download.focus();
    });
  };
  return () => {};
}
