// Where a finding is met over two coordinates, coloured by its size, with the motions drawn across it.
const SIZE_COLOURS = [[0, "#f6c877"], [0.5, "#e0662b"], [1, "#8c1218"]];
const MOTION_COLOURS = ["#1f6fb2", "#2a8a6b", "#6b4fa3", "#55616e"];

function withMargin([low, high]) {
  const margin = 0.03 * (high - low);
  return [low - margin, high + margin];
}

function drawRegion(element, region) {
  const marker = { symbol: "square", size: 8, color: "#c0262d" };
  const marks = { name: "found here", x: unpack(region.x), y: unpack(region.y), mode: "markers", marker };
  if (region.unit) {
    const sizes = Array.from(unpack(region.sizes));
    const colorbar = { title: { text: region.unit }, thickness: 12 };
    Object.assign(marker, { color: sizes, colorscale: SIZE_COLOURS, cmin: 0, cmax: Math.max(...sizes), colorbar });
    marks.hovertemplate = `%{x:.4g}, %{y:.4g}: %{marker.color:.3g} ${region.unit}<extra></extra>`;
  }
  const motions = region.motions.map(([name, x, y], i) => {
    const line = { color: MOTION_COLOURS[i % MOTION_COLOURS.length], width: 1.5 };
    return { name: plain(name), x: unpack(x), y: unpack(y), mode: "lines", line };
  });
  const ring = { symbol: "circle-open", size: 15, color: "#1d2733", line: { width: 2 } };
  const pose = { name: "the pose above", x: [region.pose[0]], y: [region.pose[1]], mode: "markers", marker: ring };
  const [xaxis, yaxis] = region.ranges.map((range) => ({ range: withMargin(range) }));
  const layout = { xaxis, yaxis, showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom" } };
  add(element, "p", "quiet", "The region, over the ranges of two coordinates. " + region.note);
  plot(add(element, "div", "plot"), [marks, ...motions, pose], ...region.labels, layout, { name: "region over " + region.labels.join(" and ") });
}
