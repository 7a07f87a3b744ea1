// Small helpers for words, numbers and the packed data.

const byId = (id) => document.getElementById(id);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const smallest = (values) => values.reduce((least, value) => Math.min(least, value), Infinity);
const range = (count) => Array.from({ length: count }, (_, index) => index);

const superscript = (power) => [...power].map((each) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(each)]).join("");

function figure(value, digits = 3) {
  const size = Math.abs(value);
  if (size && size < 1e-3) return value.toExponential(digits - 1).replace(/e(.*)/, (_, power) => `\u202f×\u202f10${superscript(power)}`);
  const places = size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return NUMBER_FORMATS.get(places).format(value);
}

// Making a format is slow, and a timeline needs thousands of numbers.
const NUMBER_FORMATS = {
  known: new Map(),
  get(options) {
    const key = JSON.stringify(options);
    if (!this.known.has(key)) this.known.set(key, new Intl.NumberFormat("en-GB", options));
    return this.known.get(key);
  },
};

const percent = (share, digits = 2) => `${figure(100 * share, digits)}%`;
const counted = (count, one, many = `${one}s`) => `${figure(count)} ${count === 1 ? one : many}`;
const shortened = (name, most) => ([...name].length > most ? `${[...name].slice(0, most - 1).join("")}…` : name);

// Plotly reads tags in every label and hover, so each name passes through this. It reads %{x} only in
// templates, which this page never uses.
const literal = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// The next three undo packing.py.
async function unpacked(base64) {
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

function accumulated(differences) {
  let total = 0;
  return differences.map((difference) => (total += difference));
}

const unrounded = ({ unit, steps }) => steps.map((step) => (step === null ? null : step * unit));
