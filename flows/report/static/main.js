// Draws the page from the top, and again for another width or for paper.

async function main() {
  const data = await unpacked(byId("charts").textContent);
  const clock = new Clock(data.clock);
  byId("undrawn").hidden = true;
  const layOutMap = drawMap(data, clock);
  for (const draw of [fitTables, drawReception, drawTimetable, drawFleet, drawMethods, drawForecast, drawCost]) {
    await new Promise((resume) => setTimeout(resume));
    draw(data, clock);
  }

  let [width, timer, opened] = [document.body.clientWidth, null, []];
  const layOut = () => {
    width = document.body.clientWidth;
    layOutMap();
    redrawCharts();
    fitTables();
  };
  for (const each of document.querySelectorAll("details")) each.addEventListener("toggle", fitTables);
  addEventListener("resize", () => {
    clearTimeout(timer);
    timer = setTimeout(() => !printing && width !== document.body.clientWidth && layOut(), 150);
  });
  addEventListener("beforeprint", () => {
    printing = true;
    opened = [...document.querySelectorAll("details:not([open])")];
    for (const each of opened) each.open = true;
    layOut();
  });
  addEventListener("afterprint", () => {
    printing = false;
    for (const each of opened) each.open = false;
    layOut();
  });
  document.body.classList.add("drawn");
}

main();
