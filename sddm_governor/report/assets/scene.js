// The view from above.

const TAU = 2 * Math.PI;
const LABEL_FONT = "11px system-ui, sans-serif";

// Sizes a canvas for the screen and clears it. Its context then draws in CSS pixels.
function prepare(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = LABEL_FONT;
  context.lineJoin = context.lineCap = "round";
  return { context, width, height };
}

// Returns the smallest of 1, 2 and 5 times a power of ten that is at least `size`.
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return [1, 2, 5, 10].find((digit) => digit * power >= size) * power;
}

class Scene {
  constructor(canvas, run) {
    this.canvas = canvas;
    this.run = run;
    this.map = new KnownMap(run.maps);
    this.border = Math.max(1.5, 4 * run.radius); // metres shown beyond the trip
    const places = [run.goal, ...run.frames.map((frame) => frame.pose)];
    const ends = (axis) => {
      const values = places.map((place) => place[axis]);
      return [Math.min(...values) - this.border, Math.max(...values) + this.border];
    };
    this.trip = [ends(0), ends(1)];
  }

  draw(index, follow) {
    const frame = this.run.frames[index];
    const { context, width, height } = prepare(this.canvas);
    const around = (middle) => [middle - 2.5 * this.border, middle + 2.5 * this.border];
    const [[left, right], [bottom, top]] = follow ? frame.pose.slice(0, 2).map(around) : this.trip;
    this.context = context;
    this.scale = Math.min(width / (right - left), height / (top - bottom));
    // Canvases work in single precision, which is too coarse for a map in UTM coordinates.
    this.centre = [(left + right) / 2, (bottom + top) / 2];

    context.fillStyle = colour("unseen");
    context.fillRect(0, 0, width, height);
    context.save();
    context.translate(width / 2, height / 2);
    context.scale(this.scale, -this.scale);
    this.map.draw(context, frame.t, this.centre);
    this.drawRun(frame, index);
    context.restore();
    this.drawScaleBar(height);
  }

  drawRun(frame, index) {
    const { paths, frames, goal } = this.run;
    if (frame.governor) {
      this.sweep(frame.sweep);
      for (const bound of frame.bounds) this.ellipse(bound, "bound", 0.9, 6);
      for (const bound of frame.bounds) this.ellipse(bound, "zone", 0, 0.7);
    }
    if (frame.zone) {
      this.context.setLineDash([4 / this.scale, 4 / this.scale]);
      this.ellipse(frame.zone, "zone", 0, 1.2);
      this.context.setLineDash([]);
    }
    this.line(paths[indexAt(paths, frame.t)]?.points ?? [], "path", 2);
    this.line(frames.slice(0, index + 1).map((past) => past.pose), "robot", 2.5);
    for (const mover of frame.movers ?? []) this.mover(mover);
    this.dot(goal, 8, "ink");
    this.dot(goal, 5.5, "empty");
    this.robot(frame.pose);
    if (frame.projected) this.dot(frame.projected, 6, "projected");
    if (frame.governor) this.dot(frame.governor, 4, "governor");
  }

  local(place) {
    return [place[0] - this.centre[0], place[1] - this.centre[1]];
  }

  fill(name, opacity = 1) {
    this.context.fillStyle = colour(name);
    this.context.globalAlpha = opacity;
    this.context.fill();
    this.context.globalAlpha = 1;
  }

  stroke(name, pixels) {
    this.context.strokeStyle = colour(name);
    this.context.lineWidth = pixels / this.scale;
    this.context.stroke();
  }

  // With no obstacle in sight an ellipse is unbounded, and its axes are null.
  ellipse([x, y, direction, along, across], name, opacity, pixels) {
    if (!along) return;
    this.context.beginPath();
    this.context.ellipse(...this.local([x, y]), along, across, direction, 0, TAU);
    this.fill(name, opacity);
    this.stroke(name, pixels);
  }

  // Adds the robot's outline at a pose to the present path.
  outline(pose) {
    const { context } = this;
    const { corners, radius } = this.run;
    context.save();
    context.translate(...this.local(pose));
    context.rotate(pose[2]);
    context.moveTo(...(corners.at(-1) ?? [radius, 0]));
    if (corners.length) for (const corner of corners) context.lineTo(...corner);
    else context.arc(0, 0, radius, 0, TAU);
    context.restore();
  }

  // A mover, and all the floor that it may reach in the next moments.
  mover([x, y, vx, vy, radius, age]) {
    const { context } = this;
    const { stray, forecast } = this.run;
    const [near, far] = [radius + stray * age, radius + stray * (age + forecast)];
    const end = [x + vx * forecast, y + vy * forecast];
    const heading = Math.atan2(vy, vx);
    const flank = Math.acos(Math.max(-1, -stray / (Math.hypot(vx, vy) + 1e-6)));
    context.beginPath();
    context.arc(...this.local([x, y]), near, heading + flank, heading - flank + TAU);
    context.arc(...this.local(end), far, heading - flank, heading + flank);
    this.fill("mover", 0.16);
    this.line([[x, y], end], "mover", 1.2);
    this.ellipse([x, y, 0, radius, radius], "mover", age > 0.2 ? 0.3 : 0.9, 1.2);
  }

  sweep(poses) {
    this.context.beginPath();
    for (const pose of poses) this.outline(pose);
    this.stroke("robot", 1);
    this.fill("sweep", 0.8);
  }

  line(points, name, pixels) {
    this.context.beginPath();
    for (const point of points) this.context.lineTo(...this.local(point));
    this.stroke(name, pixels);
  }

  dot(place, pixels, name) {
    this.context.beginPath();
    this.context.arc(...this.local(place), pixels / this.scale, 0, TAU);
    this.fill(name);
  }

  robot(pose) {
    const { context } = this;
    const { radius } = this.run;
    // Far out, the true footprint is a speck; a ring then shows where it is.
    if (radius * this.scale < 6) {
      context.beginPath();
      context.arc(...this.local(pose), 9 / this.scale, 0, TAU);
      this.stroke("robot", 2);
    }
    context.beginPath();
    this.outline(pose);
    this.fill("robot");
    context.save();
    context.translate(...this.local(pose));
    context.rotate(pose[2]);
    context.beginPath();
    for (const [x, y] of [[0.1, 0.3], [0.45, 0], [0.1, -0.3]]) context.lineTo(x * radius, y * radius);
    this.stroke("empty", Math.min(2, (radius * this.scale) / 8));
    context.restore();
  }

  drawScaleBar(height) {
    const metres = roundStep(50 / this.scale);
    this.context.fillStyle = colour("ink");
    this.context.fillRect(14, height - 14, metres * this.scale, 2);
    this.context.fillText(`${+metres.toPrecision(1)} m`, 14, height - 20);
  }
}
