// The page: its views, and keeping the live ones fresh.

import { backAnalysis } from "./back-analysis.js";
import { calculators } from "./calculators.js";
import { fill } from "./fragments.js";
import { ask, attempt, html } from "./requests.js";
import { whatIf } from "./what-if.js";

const REFRESH_MS = 5000;
const $ = (id) => document.getElementById(id);
/** The views that keep what the operator has entered. Each returns what to do whenever it is opened. */
const TOOLS = { "what-if": whatIf($("what-if")), "back-analysis": backAnalysis($("back-analysis")), calculators: calculators($("calculators")) };
const LIVE = ["overview", "trends", "alarms", "data"];
const TITLE = document.title;

let asked = 0, lastContact = Date.now() / 1000, timer;

function place() {
  const [view, query = ""] = location.hash.slice(1).split("?");
  return LIVE.includes(view) || Object.hasOwn(TOOLS, view) ? [view, query] : ["overview", ""];
}

async function refresh() {
  const [view, query] = place(), mine = ++asked;
  clearTimeout(timer);
  try {
    const [strip, shown] = await Promise.all([html("/ui/strip"), LIVE.includes(view) ? html(`/ui/${view}?${query}`) : null]);
    if (mine !== asked) return;
    fill($("strip"), strip);
    if (shown !== null && !isInUse($("live"))) fill($("live"), shown);
    announce($("strip").querySelector("[data-unseen]").dataset);
    lastContact = Date.now() / 1000;
    document.body.classList.remove("offline");
    $("offline").textContent = "";
  } catch (error) {
    if (mine !== asked) return;
    document.body.classList.add("offline");
    $("offline").textContent = `${error.message} What you see is from ${shown("minute", lastContact)} and is not live.`;
  }
  timer = setTimeout(refresh, REFRESH_MS);
}

/** A view is not redrawn under a drag or a click. */
const isInUse = (holder) => holder.childElementCount > 0 && holder.matches(":active");

/** The tab's title counts the alarms that nobody has acknowledged, and a screen reader hears of a new one. */
function announce({ unseen, newest }) {
  document.title = Number(unseen) ? `(${unseen}) ${TITLE}` : TITLE;
  if ($("announcer").textContent !== newest) $("announcer").textContent = newest;
}

function open() {
  const [view, query] = place(), live = $("live");
  for (const link of $("views").children) link.ariaCurrent = link.hash === `#${view}` ? "page" : null;
  for (const name in TOOLS) $(name).hidden = name !== view;
  live.hidden = !LIVE.includes(view);
  live.zoomed = null;
  if (live.dataset.view !== view) fill(live, "");
  live.dataset.view = view;
  TOOLS[view]?.(new URLSearchParams(query));
  refresh();
}

$("live").addEventListener("click", async ({ target }) => {
  const alarm = target.dataset.acknowledge;
  if (alarm && (await attempt($("status"), "", () => ask(`/api/v1/alarms/${alarm}/acknowledge`, {})))) refresh();
});
$("skip").onclick = () => document.querySelector("main").focus();
addEventListener("hashchange", open);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
open();
