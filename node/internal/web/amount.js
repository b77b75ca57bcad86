// Amounts arrive as decimal strings of wei, and stay integers until they are shown.

const digits = { maximumSignificantDigits: 4, roundingMode: "trunc", useGrouping: false };
const plain = new Intl.NumberFormat("en", digits);
const large = new Intl.NumberFormat("en", { ...digits, notation: "compact", compactDisplay: "long" });
const absurd = new Intl.NumberFormat("en", { ...digits, notation: "scientific" });

// amount writes what package gwei writes for a terminal.
export function amount(wei) {
  const n = BigInt(wei);
  if (n < 0n) return `-${amount(-n)}`;
  const figures = n >= 10n ** 21n ? absurd : n >= 10n ** 15n ? large : plain;
  return `${figures.format(`${n}e-9`).toLowerCase()} gwei`;
}
