// The search box. A theme's `search` is {length, words(row), entry(row)}; an entry is {title, detail, go}.

const MOST_FOUND = 8;
const ANGLE = String.raw`([+-]?\d{1,3}(?:[.,]\d+)?)\s*(?:°\s*(?:(\d{1,2}(?:[.,]\d+)?)\s*'\s*(?:(\d{1,2}(?:[.,]\d+)?)\s*")?)?)?`;
const LETTERS_AFTER = new RegExp(String.raw`^${ANGLE}\s*([NSEW]?)[\s,;/]*(?<![\d.])${ANGLE}\s*([NSEW]?)$`);
const LETTERS_BEFORE = new RegExp(String.raw`^([NSEW])\s*${ANGLE}[\s,;/]*([NSEW])\s*${ANGLE}$`);

/** Return a text without case, accents or punctuation, its words parted by single spaces. */
function searchKey(text) {
  const plain = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ß", "ss");
  return plain.replace(/[^\p{L}\p{N}]+/gu, " ").trim();
}

/** Return [latitude, longitude] from decimal degrees or from degrees, minutes and seconds, or else null. */
function parseCoordinates(typed) {
  const text = typed
    .toUpperCase()
    .replace(/[−–]/g, "-")
    .replace(/[′’]/g, "'")
    .replace(/''|[″”]/g, '"')
    .replaceAll("º", "°")
    .replace(/[()[\]]/g, "")
    .replace(/([\d°'"NSEW])([,;/])(?=[+-]?\d+[.°]|\s|[+-])|(\d)\s+/g, "$1$2$3 ")
    .trim();
  const after = LETTERS_AFTER.exec(text),
    before = LETTERS_BEFORE.exec(text);
  if (!after && !before) return null;
  const parts = [1, 5].map((first) => (after || before).slice(first, first + 4));
  const [one, other] = parts.map((part) => {
    const letter = after ? part.pop() : part.shift();
    const [degrees, minutes, seconds] = part.map((each) => Math.abs(Number((each || "0").replace(",", "."))));
    const sign = part[0].startsWith("-") || /[SW]/.test(letter) ? -1 : 1;
    return { letter, angle: sign * (degrees + minutes / 60 + seconds / 3600) };
  });
  const isLongitudeFirst = /[EW]/.test(one.letter) || /[NS]/.test(other.letter);
  return isLongitudeFirst ? [other.angle, one.angle] : [one.angle, other.angle];
}

/** Offer the typed position, and first the swapped one if only that lies in the study. */
function coordinateEntries(view, text) {
  const typed = parseCoordinates(text);
  if (!typed) return [];
  const study = toBounds(view.study.box).pad(0.5),
    middle = study.getCenter().lng;
  const position = ([lat, lon]) =>
    Math.abs(lat) <= 85 &&
    Math.abs(lon) <= 360 &&
    L.latLng(lat, lon - 360 * Math.round((lon - middle) / 360));
  const [straight, swapped] = [typed, [typed[1], typed[0]]].map(position);
  const entry = (latlng, detail) => ({
    title: placeText(toPlace(latlng)).replace(",", ", "),
    detail,
    go: () => view.visit(toPlace(latlng)),
  });
  const isSwapped = swapped && study.contains(swapped) && !(straight && study.contains(straight));
  return [
    isSwapped && entry(swapped, "Read as longitude, then latitude"),
    straight && entry(straight, "Latitude and longitude"),
  ].filter(Boolean);
}

/** Return the best entries: whole matches, then those that start so, then those with every typed word. */
function findEntries(view, text) {
  const key = searchKey(text),
    words = key.split(" "),
    grades = [[], [], [], []];
  if (!key) return { entries: [], more: 0 };
  for (const { search } of view.themes.filter((theme) => theme.search)) {
    search.keys ||= range(search.length).map(
      (row) => `| ${search.words(row).filter(Boolean).map(searchKey).join(" | ")} |`,
    );
    const seen = new Set();
    search.keys.forEach((own, row) => {
      if (!words.every((word) => own.includes(word)) || seen.has(own)) return;
      if (search.isDistinct) seen.add(own);
      const tests = [own.includes(`| ${key} |`), own.includes(`| ${key}`), own.includes(` ${key}`), true];
      grades[tests.indexOf(true)].push([search, row]);
    });
  }
  const found = grades.flat(),
    best = found.slice(0, MOST_FOUND).map(([search, row]) => search.entry(row));
  const entries = [...zoneEntries(view, key), ...coordinateEntries(view, text), ...best];
  return { entries, more: found.length - best.length };
}

function searchBox(view) {
  const input = el("input"),
    list = el("ul.found");
  Object.assign(input, { type: "search", placeholder: "Find a charger, address or coordinates" });
  Object.assign(input, { autocomplete: "off", spellcheck: false });
  input.setAttribute("aria-label", "Search");
  let entries = [],
    chosen = 0;
  function go(entry) {
    fill(list);
    input.blur();
    entry.go();
  }
  function update() {
    const found = findEntries(view, input.value);
    ({ entries } = found);
    chosen = 0;
    const item = (entry) =>
      button("entry", () => go(entry), el("span", entry.title), el("small", entry.detail));
    const nothing = "Nothing found. This file knows the study's own ids, names and addresses, and towns.";
    fill(
      list,
      entries.map((entry) => el("li", item(entry))),
      found.more && el("li.rest", `${whole(found.more)} more: type on to narrow it down.`),
      !entries.length && input.value.trim() && el("li.rest", nothing),
    );
    mark();
  }
  const mark = () =>
    list.querySelectorAll("button").forEach((each, index) => pressed(each, index === chosen));
  input.addEventListener("input", update);
  input.addEventListener("focus", update);
  input.addEventListener("keydown", (event) => {
    event.stopPropagation(); // Or the map would zoom on a minus sign.
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") fill(list);
    if (!entries.length) return;
    if (event.key === "Enter") go(entries[chosen]);
    if (!step) return;
    event.preventDefault();
    chosen = (chosen + step + entries.length) % entries.length;
    mark();
  });
  view.map.on("click dragstart", () => fill(list));
  return el("div.search", input, list);
}
