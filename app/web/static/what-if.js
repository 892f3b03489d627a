// The what-if view: each change on the timeline is simulated beside the current plan.

import { fill } from "./fragments.js";
import { attempt, json } from "./requests.js";
import { Timeline } from "./timeline.js";

const SETTLE_MS = 200, RETRY_MS = 5000;
const iso = (seconds) => new Date(Math.round(seconds * 1000)).toISOString();

export function whatIf(view) {
  const { hours, demand, reset, cheapest } = view.querySelector("form").elements;
  const [status, holder, outcome] = [".status", ".timeline", ".outcome"].map((part) => view.querySelector(part));
  let timeline, timer, version = 0, queue = Promise.resolve();

  function question() {
    const pumps = timeline?.pumps ?? [];
    const runsOf = (pump) => pump.units.slice(0, pump.units.length - pump.out).flat().map(([start, stop]) => ({ start: iso(start), stop: iso(stop) }));
    return {
      hours: Number(hours.value),
      demand_factor: demand.valueAsNumber / 100,
      out: Object.fromEntries(pumps.filter((pump) => pump.out).map((pump) => [pump.name, pump.out])),
      runs: Object.fromEntries(pumps.filter((pump) => pump.isSet).map((pump) => [pump.name, runsOf(pump)])),
    };
  }

  /** One question at a time. One that a later change has overtaken is dropped, and so is its answer. */
  function simulate(path, doing, then) {
    const mine = outdate();
    queue = queue.then(() => mine === version && demand.reportValidity() && attempt(status, doing, async () => {
      const { plan, html } = await json(path, question());
      if (mine !== version) return;
      then(plan);
      fill(outcome, html);
      outcome.classList.remove("outdated");
    }));
    return queue;
  }

  function outdate() {
    clearTimeout(timer);
    outcome.classList.add("outdated");
    return ++version;
  }

  function changed() {
    outdate();
    timer = setTimeout(simulate, SETTLE_MS, "/ui/what-if", "Simulating…", (plan) => timeline?.follow(plan));
  }

  /** Begin from the current plan. A service that has just started has none yet, so keep asking. */
  async function start() {
    timeline = null;
    holder.replaceChildren();
    const mine = version + 1;
    await simulate("/ui/what-if", "Simulating…", (plan) => (timeline = new Timeline(holder, plan, changed)));
    if (!timeline && mine === version && !view.hidden) timer = setTimeout(start, RETRY_MS);
  }

  hours.onchange = start;
  demand.onchange = () => (timeline ? changed() : start());
  reset.onclick = () => {
    demand.value = 100;
    start();
  };
  cheapest.onclick = () => timeline && simulate("/ui/optimize", "Searching for the cheapest schedule…", (plan) => timeline.adopt(plan));
  view.querySelector("form").onsubmit = (event) => event.preventDefault();
  return async (query) => {
    if (query.has("cheapest")) demand.value = 100;
    else if (timeline?.pumps.some((pump) => pump.isSet || pump.out)) return;
    await start();
    if (query.has("cheapest")) cheapest.click();
  };
}
