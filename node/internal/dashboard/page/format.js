export const count = n => n.toLocaleString("en");

export const plural = (n, noun) => `${count(n)} ${noun}${Number(n) === 1 ? "" : "s"}`;

export function duration(ms) {
  const s = Math.max(0, Math.floor(ms / 1000)), min = Math.floor(s / 60), h = Math.floor(min / 60);
  if (h >= 24) return `${Math.floor(h / 24)} d ${h % 24} h`;
  if (h > 0) return `${h} h ${min % 60} min`;
  return min > 0 ? `${min} min` : `${s} s`;
}

export const between = (from, to) => duration(new Date(to) - new Date(from));

// Peer ids all begin alike.
export const peer = id => "…" + id.slice(-8);

export const attestation = kind =>
  new Map([["simulated", "simulated (no protection)"], ["sgx", "Intel SGX"], ["tdx", "Intel TDX"]]).get(kind) ?? "unknown";
