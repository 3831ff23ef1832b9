// An orthographic 3D view of polylines on a plain canvas, so that it needs no WebGL. NaN ends a line.
function showScene(canvas, layers) {
  const view = { yaw: 0.6, pitch: 0.25, zoom: 1 };
  const low = [Infinity, Infinity, Infinity], high = [-Infinity, -Infinity, -Infinity];
  const focus = layers.filter((layer) => layer.focus && layer.points.length);
  for (const { points } of focus.length ? focus : layers) {
    points.forEach((value, i) => {
      if (value < low[i % 3]) low[i % 3] = value;
      if (value > high[i % 3]) high[i % 3] = value;
    });
  }
  const centre = low.map((value, i) => (value + high[i]) / 2);
  const extent = Math.max(Math.hypot(...low.map((value, i) => high[i] - value)), 0.05) * (focus.length ? 1.5 : 1);

  function draw() {
    const ratio = window.devicePixelRatio || 1;
    const width = (canvas.width = canvas.clientWidth * ratio), height = (canvas.height = canvas.clientHeight * ratio);
    const pen = canvas.getContext("2d"), scale = (view.zoom * Math.min(width, height)) / extent;
    const [cy, sy, cp, sp] = [Math.cos(view.yaw), Math.sin(view.yaw), Math.cos(view.pitch), Math.sin(view.pitch)];
    for (const { points, colour, thickness, dots } of layers) {
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: thickness * ratio, lineCap: "round", lineJoin: "round" });
      pen.beginPath();
      for (let i = 0, drawing = false; i < points.length; i += 3) {
        const [x, y, z] = [0, 1, 2].map((axis) => points[i + axis] - centre[axis]);
        const u = width / 2 + scale * (cy * x - sy * z), v = height / 2 - scale * (cp * y - sp * (sy * x + cy * z));
        if (drawing) pen.lineTo(u, v); else pen.moveTo(u, v);
        drawing = !Number.isNaN(x);
        if (dots && drawing) pen.fillRect(u - 3 * ratio, v - 3 * ratio, 6 * ratio, 6 * ratio);
      }
      pen.stroke();
    }
    Object.assign(pen, { fillStyle: "#66717e", font: 12 * ratio + "px system-ui, sans-serif" });
    pen.fillText("drag to turn, scroll to zoom", 8 * ratio, height - 8 * ratio);
  }

  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = (event) => {
    if (!event.buttons) return;
    view.yaw -= event.movementX / 100;
    view.pitch += event.movementY / 100;
    draw();
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    view.zoom *= Math.exp(-event.deltaY / 500);
    draw();
  };
  draw();
}
