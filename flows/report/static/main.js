// Draws the page from the top, and again for another width or for paper.

function layOutFold(fold) {
  redrawCharts(fold);
  fitTables();
}

// Opens the sections round what a link such as "#margin" points at, and goes there.
function reveal(hash) {
  const target = byId(hash.slice(1));
  if (!target) return;
  for (let fold; (fold = target.closest("details:not([open])")); ) {
    fold.open = true;
    layOutFold(fold);
  }
  target.scrollIntoView();
}

async function main() {
  const data = await unpacked(byId("charts").textContent);
  const clock = new Clock(data.clock);
  byId("undrawn").hidden = true;
  const layOutMap = drawMap(data, clock);
  for (const draw of [fitTables, drawReception, drawTimetable, drawFleet, drawMethods, drawForecast, drawCost]) {
    await new Promise((resume) => setTimeout(resume));
    draw(data, clock);
  }

  let [width, timer] = [document.body.clientWidth, null];
  const layOut = () => {
    width = document.body.clientWidth;
    layOutMap();
    redrawCharts();
    fitTables();
  };
  for (const each of document.querySelectorAll("details")) each.addEventListener("toggle", () => layOutFold(each));
  addEventListener("hashchange", () => reveal(location.hash));
  // A second click on the same link changes no address.
  addEventListener("click", ({ target }) => target.closest?.("a")?.getAttribute("href") === location.hash && reveal(location.hash));
  addEventListener("resize", () => {
    clearTimeout(timer);
    timer = setTimeout(() => !printing && width !== document.body.clientWidth && layOut(), 150);
  });
  addEventListener("beforeprint", () => {
    printing = true;
    layOut();
  });
  addEventListener("afterprint", () => {
    printing = false;
    layOut();
  });
  if (location.hash) reveal(location.hash);
  document.body.classList.add("drawn");
}

main();
