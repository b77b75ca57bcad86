// Every value goes into the page as a text node: names are chosen by strangers.
import { amount } from "./amount.js";
import { attestation, between, count, duration, peer, plural } from "./format.js";

const refreshEvery = 2000, patience = 15000; // milliseconds

const reach = {
  public: "by anyone, directly",
  relayed: "by anyone, through a relay",
  private: "from its own network only",
  loopback: "from this machine only",
  unknown: "not yet confirmed",
};

const $ = id => document.getElementById(id);

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

// fill leaves unchanged parts alone, so that an address can be selected and copied.
function fill(id, ...children) {
  const shown = $(id), next = make("div", "", ...children);
  if (shown.childNodes.length !== next.childNodes.length) return shown.replaceChildren(...next.childNodes);
  [...next.childNodes].forEach((child, i) => child.isEqualNode(shown.childNodes[i]) || shown.childNodes[i].replaceWith(child));
}

// In table, the first `words` columns hold words and the rest hold numbers.
function table(id, heads, words, rows, none) {
  const row = (tag, cells) => make("tr", "", ...cells.map((cell, i) => make(tag, i < words ? "" : "number", cell)));
  fill(id, rows.length ? make("table", "", row("th", heads), ...rows.map(cells => row("td", cells))) : make("p", "muted", none));
}

function showState(words, tone) {
  fill("state", words);
  $("state").className = `badge ${tone}`;
}

function showHealth(r) {
  const e = r.executor, name = e.name || `Executor ${peer(e.peer)}`;
  document.title = `${name} · Airtnt`;
  fill("name", name);
  fill("uptime", `up ${between(e.started, r.time)} · ${plural(e.peers, "peer")}`);
  const noOffer = { starting: "Not yet found", paused: "Paused", "off-hours": "Outside its hours" };
  if (r.state !== "serving") showState(noOffer[r.state] ?? "Stopping", "warn");
  else if (!r.healthy) showState("Needs attention", "bad");
  else showState(e.sessions.length ? "Earning" : "Ready for work", "good");

  const item = f => make("li", f.level, f.text, " ", make("span", "muted", f.advice ?? ""));
  fill("alarms", ...r.findings.filter(f => f.level !== "note").map(item));
  fill("notes", ...r.findings.filter(f => f.level === "note").map(item));
}

function showTiles({ earnings, executor: e, time }) {
  const { chain } = e, now = chain.time ?? time, expiry = earnings.next_expiry, cost = BigInt(chain.claim_cost);
  fill("claimed", amount(earnings.claimed));
  fill("paid-out", earnings.paid_out !== "0" ? `${amount(earnings.paid_out)} sent on` : "over all runs");
  fill("profit", amount(earnings.profit));
  fill("gas", `after ${amount(earnings.gas)} of gas`);
  fill("unclaimed", amount(earnings.unclaimed));
  fill("expiry", !expiry ? plural(earnings.open_channels, "open channel")
    : new Date(expiry) < new Date(now) ? "a channel has expired" : `next expiry in ${between(now, expiry)}`);
  fill("balance", chain.error ? "unknown" : amount(chain.balance));
  fill("claims", chain.error ? "the chain does not answer" : `a claim costs ${amount(cost)}`);
  fill("slots", `${e.slots - e.free_slots} of ${e.slots}`);
  fill("served", `${plural(e.sessions_total, "session")} since the start`);
}

function showDetails({ address, executor: e, time }) {
  const facts = [
    ["Reachable", reach[e.reachability] ?? e.reachability],
    ["Attestation", attestation(e.attestation)],
    ["Asks", `${amount(e.rate)} a cycle` + (e.price === "0" ? "" : `, at least ${amount(e.price)} an hour`)],
    ["Computed", `${plural(e.cycles, "cycle")} in ${plural(e.rounds, "round")}, ${duration(e.enclave_seconds * 1000)}`],
    ["Peer", e.peer, "mono"],
    ["Addresses", e.addrs.map(addr => addr.replace(`/p2p/${e.peer}`, "")).join("\n"), "mono"],
    ["Wallet", address, "mono"],
    ["Payout", e.payout, "mono"],
    ["Next payout", e.payout_in && `once ${amount(e.payout_in)} more is claimed`],
  ];
  fill("facts", ...facts.filter(([, value]) => value).flatMap(([name, value, style]) => [make("dt", "", name), make("dd", style ?? "", value)]));

  table("sessions", ["Program", "Payer", "For", "Cycles", "Earned"], 2, e.sessions.map(s =>
    [s.program, make("span", "mono", s.payer.slice(0, 10) + "…"), between(s.began, time), count(s.cycles), amount(s.earned)]), "None under way.");
  table("refusals", ["Reason", "Requests"], 1,
    Object.entries(e.refusals).sort((a, b) => b[1] - a[1]).map(([reason, n]) => [reason, count(n)]), "None since the start.");
  fill("seen", e.executors_seen > e.others.length ? `Other executors: the cheapest ${e.others.length} of ${count(e.executors_seen)}` : "Other executors");
  table("others", ["Executor", "Attestation", "A cycle", "An hour", "Free"], 2, e.others.map(o => [
    Object.assign(make("bdi", o.name ? "" : "mono", o.name || peer(o.peer)), { title: o.peer }),
    attestation(o.attestation).replace(/ \(.*/, ""), amount(o.rate), amount(o.price), `${o.free_slots}/${o.slots}`,
  ]), "None heard of yet.");
}

function showEarnings(series, span) {
  const earned = series.earned.map(BigInt), period = series.period_seconds * 1000;
  const total = earned.reduce((a, b) => a + b), peak = earned.reduce((a, b) => a > b ? a : b);
  const style = span === "month" ? { month: "short", day: "numeric" } : { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
  const start = i => new Date(Date.parse(series.from) + i * period);
  fill("total", `${total ? amount(total) : "Nothing"} in the last ${span}`);
  fill("peak", peak ? `· tallest bar ${amount(peak)}` : "");
  fill("chart", ...earned.map((wei, i) => {
    const bar = make("div", wei ? "earned" : "");
    bar.style.height = `${peak ? Number(wei * 1000n / peak) / 10 : 0}%`;
    bar.title = `${amount(wei)} from ${start(i).toLocaleString()}`;
    return bar;
  }));
  fill("axis", ...[0, 1 / 3, 2 / 3].map(at => make("span", "", start(at * earned.length).toLocaleString([], style))), make("span", "", "now"));
}

async function get(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(patience) });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

const chosenSpan = () => $("spans").querySelector("[aria-pressed=true]").value;

async function refresh() {
  const span = chosenSpan();
  try {
    const [report, series] = await Promise.all([get("status.json"), get(`earnings.json?span=${span}`)]);
    showHealth(report);
    showTiles(report);
    showDetails(report);
    if (span === chosenSpan()) showEarnings(series, span);
    document.querySelector("main").hidden = false;
    $("lost").hidden = true;
  } catch (error) {
    showState("No answer", "bad");
    fill("lost", `The executor does not answer, so these figures are old. Trying again. (${error.message.trim()})`);
    $("lost").hidden = false;
  }
}

for (const button of $("spans").children) {
  button.addEventListener("click", () => {
    for (const other of $("spans").children) other.setAttribute("aria-pressed", other === button);
    refresh();
  });
}

for (;;) {
  await refresh();
  // A hidden tab gets no frames, so it asks for nothing.
  await new Promise(resolve => setTimeout(() => requestAnimationFrame(resolve), refreshEvery));
}
