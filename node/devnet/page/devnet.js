// Fills the page from state.json. Whatever a peer wrote goes in as text alone.
import { amount } from "./amount.js";
import { cheats, drawMap, stateOf } from "./map.js";

const PERIOD = 500; // ms
const TONES = { running: "good", working: "good", open: "good", interrupted: "warn", down: "warn" };

const byId = (id) => document.getElementById(id);
const count = (n) => n.toLocaleString("en");
const short = (id) => (id.length > 14 ? `${id.slice(0, 6)}…${id.slice(-6)}` : id);

function element(tag, className, ...children) {
  const e = document.createElement(tag);
  e.className = className;
  e.append(...children);
  return e;
}

const cell = (content, className = "") => element("td", className, content);
const figure = (content) => cell(content, "number");
const stateCell = (state) => cell(state, TONES[state] ?? "muted");
const idCell = (id) => Object.assign(cell(short(id), "mono"), { title: id });

// A table is left alone while it says the same, so that its text can be selected.
function fill(id, items, cells) {
  const body = element("tbody", "", ...items.map((item) => element("tr", "", ...cells(item))));
  if (body.textContent !== byId(id).textContent) byId(id).replaceChildren(...body.children);
}

function show({ block, totals, executors, jobs, channels }) {
  const nameOf = (e) => e.name || short(e.peer);
  const names = new Map(executors.map((e) => [e.peer, nameOf(e)]));
  // Anyone can name any payout address, so the devnet's own executors come last and win.
  const payees = new Map(executors.toReversed().map((e) => [e.address, nameOf(e)]));

  byId("up").textContent = `${executors.filter((e) => e.up).length} of ${executors.length}`;
  byId("rounds").textContent = count(totals.rounds);
  byId("paid").textContent = amount(totals.paid);
  byId("migrations").textContent = count(totals.migrations);
  byId("block").textContent = count(block);
  const outsiders = executors.some((e) => e.outside);
  byId("outsiders").hidden = !outsiders;
  byId("no-jobs").hidden = jobs.length > 0 || outsiders;

  drawMap(executors, jobs);
  fill("jobs", jobs, (job) => [
    cell(`${job.number} ${job.program.split(":")[0]}`),
    stateCell(job.state),
    element("td", "route", ...job.hops.flatMap((hop, i) => [
      element("span", "", i ? "→ " : "", names.get(hop.executor), element("span", "muted", ` (${count(hop.cycles)})`)), " ",
    ])),
    figure(amount(job.paid)),
  ]);
  fill("executors", executors, (e) => [
    cell(e.name), idCell(e.peer), stateCell(e.outside ? "outside" : stateOf(e)), cell(e.conduct, cheats(e) ? "bad" : "muted"),
    figure(e.latency ? `+${Math.round(e.latency * 1000)} ms` : "–"), figure(amount(e.rate)),
    figure(e.outside ? "–" : count(e.rounds)), figure(e.outside ? "–" : amount(e.earned)),
  ]);
  fill("channels", channels, (c) => [
    idCell(c.id), idCell(c.payer), payees.has(c.payee) ? cell(payees.get(c.payee)) : idCell(c.payee),
    stateCell(c.status), figure(amount(c.deposit)), figure(amount(c.claimed)),
  ]);
}

async function refresh() {
  setTimeout(refresh, await load().then(() => PERIOD, () => 4 * PERIOD));
}

async function load() {
  const mark = (text, tone) => Object.assign(byId("live"), { textContent: text, className: `badge ${tone}` });
  try {
    const response = await fetch("state.json", { signal: AbortSignal.timeout(10000) });
    show(await response.json());
    mark("live", "good");
  } catch (error) {
    mark("not answering", "bad");
    throw error;
  }
}

refresh();
