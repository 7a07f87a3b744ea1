// The cell of each station: what is nearer to it than to any other. The map clips cells to their region.

// `stations` are [x, y], and `box` is [left, top, right, bottom]. Each cell is a list of corners.
function voronoiCells(stations, [left, top, right, bottom]) {
  return stations.map((own) => {
    const distance = ([x, y]) => Math.hypot(x - own[0], y - own[1]);
    const others = stations.map((at) => ({ at, away: distance(at) })).filter(({ away }) => away > 0);
    let cell = [[left, top], [right, top], [right, bottom], [left, bottom]];
    for (const { at, away } of others.sort((a, b) => a.away - b.away)) {
      if (away > 2 * largest(cell.map(distance))) break;
      cell = nearerSide(cell, own, at);
    }
    return cell;
  });
}

function nearerSide(corners, own, other) {
  const beyond = ([x, y]) =>
    (x - (own[0] + other[0]) / 2) * (other[0] - own[0]) + (y - (own[1] + other[1]) / 2) * (other[1] - own[1]);
  return corners.flatMap((from, index) => {
    const to = corners[(index + 1) % corners.length];
    const [first, second] = [beyond(from), beyond(to)];
    const kept = first <= 0 ? [from] : [];
    if (first * second >= 0) return kept;
    const along = first / (first - second);
    return [...kept, [from[0] + along * (to[0] - from[0]), from[1] + along * (to[1] - from[1])]];
  });
}
