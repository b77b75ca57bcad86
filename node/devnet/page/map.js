// Draws executors in a ring. A job is a token beside its executor, which glides
// to the next one when the job moves, and leaves a path behind.
const RING = 190;
const PAST_JOBS = 5; // whose paths stay after they have stopped running

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const polar = (angle, radius) => [radius * Math.sin(angle), -radius * Math.cos(angle)];

export const cheats = (executor) => !executor.outside && executor.conduct !== "honest";

export function stateOf(executor) {
  if (!executor.up) return "down";
  return executor.sessions > 0 ? "working" : "idle";
}

export function drawMap(executors, jobs) {
  const angles = new Map(executors.map((e, i) => [e.peer, (2 * Math.PI * i) / executors.length]));
  const size = Math.max(1.5, Math.min(15, (0.72 * Math.PI * RING) / executors.length));
  const labelEvery = executors.length <= 40 ? 1 : 10 * Math.ceil(executors.length / 300);

  document.getElementById("ring").replaceChildren(...executors.map((e, i) => {
    const [cx, cy] = polar(angles.get(e.peer), RING);
    const [x, y] = polar(angles.get(e.peer), RING + size + 13);
    const label = !e.outside && (i + 1) % labelEvery === 0 ? String(i + 1) : "";
    return shape("g", { class: stateOf(e) + (cheats(e) ? " cheat" : "") },
      shape("title", {}, e.name || e.peer), shape("circle", { cx, cy, r: size }), shape("text", { x, y }, label));
  }));

  const running = jobs.filter((job) => job.state === "running");
  const shown = jobs.slice(0, running.length + PAST_JOBS);
  const inner = RING - size - 1;
  document.getElementById("paths").replaceChildren(...shown.map((job) => {
    const stops = job.hops.map((hop) => polar(angles.get(hop.executor), inner).join(" "));
    return shape("path", { class: job.state === "running" ? "" : "past", d: "M" + stops.join(" Q0 0 ") });
  }));
  moveTokens(shown.filter((job) => job.state !== "finished"), angles, inner);
}

const tokens = new Map(); // by job number; an element must last in order to glide

function moveTokens(jobs, angles, inner) {
  for (const [number, token] of tokens) {
    if (!jobs.some((job) => job.number === number)) {
      token.remove();
      tokens.delete(number);
    }
  }
  const stacked = new Map();
  for (const job of jobs) {
    if (!tokens.has(job.number)) {
      tokens.set(job.number, shape("g", {}, shape("circle", { r: 12 }), shape("text", {}, String(job.number))));
      document.getElementById("tokens").append(tokens.get(job.number));
    }
    const at = job.hops.at(-1).executor;
    const depth = stacked.get(at) ?? 0;
    stacked.set(at, depth + 1);
    const [x, y] = polar(angles.get(at), inner - 14 - 22 * depth);
    tokens.get(job.number).setAttribute("class", job.state);
    tokens.get(job.number).style.transform = `translate(${x}px, ${y}px)`;
  }
}
