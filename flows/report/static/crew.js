// Keeps each pilot's next launch, and each truck's next stop, in step with the phone's clock.

function showNext() {
  for (const card of document.querySelectorAll(".next")) {
    const rows = [...card.parentNode.querySelectorAll("[data-until]")];
    const next = rows.find((each) => 1000 * each.dataset.until > Date.now());
    for (const row of rows) row.classList.toggle("now", row === next);
    const { from, label, time, what, mission } = (next ?? rows.at(-1)).dataset;
    const which = 1000 * from <= Date.now() ? "Current" : "Next";
    card.querySelector("small").textContent = next ? `${which} ${label}` : `Nothing is left, by this device's clock. Last ${label}`;
    card.querySelector("strong").textContent = time;
    card.querySelector("span").textContent = what;
    const link = card.querySelector("a");
    link.hidden = !mission;
    if (mission) Object.assign(link, { href: `missions/${encodeURIComponent(mission)}`, textContent: `Mission ${mission}` });
  }
}

function markChoice() {
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === location.hash ? "page" : null;
}

showNext();
markChoice();
setInterval(showNext, 5000);
addEventListener("hashchange", markChoice);
