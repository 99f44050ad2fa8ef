// Figures as text, and text as elements. Nothing from the study ever passes through innerHTML.

/** Return an element such as "p.note". Children are elements or plain text; empty ones are left out. */
function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.map((name) => `gw-${name}`));
  return fill(element, ...children);
}

function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

function button(selector, onClick, ...children) {
  const element = el(`button.${selector}`, ...children);
  element.type = "button";
  L.DomEvent.on(element, "click", (event) => {
    L.DomEvent.stopPropagation(event);
    onClick();
  });
  return element;
}

function pressed(element, isPressed) {
  element.setAttribute("aria-pressed", isPressed);
  return element;
}

/** Return a table of [name, value] pairs, less those with no value. */
function facts(...pairs) {
  const rows = pairs.filter((pair) => pair && pair[1]);
  return el(
    "table.facts",
    rows.map(([name, value]) => el("tr", el("th", name), el("td", value))),
  );
}

const range = (length) => Array.from({ length }, (_, index) => index);
const minus = (text) => String(text).replace("-", "−");
const whole = (value) => Math.round(value).toLocaleString("en-GB");
const threeFigures = (value) => (value < 100 ? String(Number(value.toPrecision(3))) : whole(value));
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const withUnit = (text, unit) => (text ? `${minus(text)} ${unit}` : "");
const tenths = (value) => (Math.abs(value % 1) === 0.25 ? Math.trunc(10 * value) / 10 : value).toFixed(1); // Ties as in Python
const levelText = (value, unit) => (Number.isNaN(value) ? "" : withUnit(tenths(value), unit));
const marginText = (value) => (value > 0 ? "+" : "") + levelText(value, "dB");
const areaText = (m2) =>
  m2 < 1e5 ? `${m2 < 10 ? m2.toFixed(1) : whole(m2)} m²` : `${threeFigures(m2 / 1e6)} km²`;
const lengthText = (m) => (m < 999.5 ? `${threeFigures(m)} m` : `${threeFigures(m / 1000)} km`);

function shareText(share) {
  if (Number.isNaN(share)) return "";
  return share > 0 && share < 1e-4 ? "under 0.01 %" : `${threeFigures(100 * share)} %`;
}

// As phrases.py rounds for a sentence: to two figures, which is as well as a field is known.
const rounded = (value) => (value > 0 ? Math.max(Math.round(Number(value.toPrecision(2))), 1) : 0);
const aboutArea = (m2) => (m2 < 10 ? `${rounded(m2)} m²` : areaText(rounded(m2)));
const aboutPeople = (people) => (rounded(people) === 1 ? "1 person" : `${whole(rounded(people))} people`);
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
