// Tables that scripts fill, and tables that are too wide for the screen.

// Each cell is text or an element. The first of a row is its heading.
function fillTable(id, rows) {
  const table = byId(id);
  table.tBodies[0].replaceChildren(...rows.map((cells) => {
    const row = document.createElement("tr");
    cells.forEach((cell, index) => row.appendChild(document.createElement(index ? "td" : "th")).append(cell));
    row.firstChild.scope = "row";
    return row;
  }));
  table.parentNode.addEventListener("keydown", stepThroughLinks);
  fitTable(table.parentNode);
}

// A table is one stop for the Tab key, however many links it has. The arrow keys go through those.
function stepThroughLinks(event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const links = [...event.currentTarget.querySelectorAll("a")];
  const next = links[links.indexOf(event.target) + step];
  if (!next || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  next.focus();
}

// One that would hide a column off the edge becomes a card for each row, with a label on each figure.
function fitTable(frame) {
  frame.classList.remove("stacked");
  if (printing || frame.scrollWidth <= frame.clientWidth + 1) return;
  const labels = [...frame.querySelectorAll("thead th")].map((each) => each.textContent.trim());
  for (const cell of frame.querySelectorAll("tbody td")) cell.dataset.label = labels[cell.cellIndex];
  frame.classList.add("stacked");
}

function fitTables() {
  document.querySelectorAll(".table").forEach(fitTable);
}

// A position in words, which on Earth is a link to a street map.
function positionLink(place, coordinates) {
  if (!place.geographic) return place.words(coordinates);
  const [latitude, longitude] = place.words(coordinates).split(", ");
  const href = `https://www.openstreetmap.org/?mlat=${latitude}&mlon=${longitude}#map=17/${latitude}/${longitude}`;
  return Object.assign(document.createElement("a"), { href, tabIndex: -1, target: "_blank", rel: "noreferrer", textContent: place.words(coordinates) });
}
