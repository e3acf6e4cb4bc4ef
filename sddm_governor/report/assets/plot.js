// One quantity against time, with a cursor at the replay's time.

const PLOT_MARGIN = { left: 44, right: 14, top: 10, bottom: 22 }; // pixels

class Plot {
  // `compressed` is for a quantity that spans decades: linear near zero, logarithmic beyond.
  constructor(name, frames, { unit, tint, compressed = false }) {
    Object.assign(this, { name, frames, unit, tint, compressed });
    this.canvas = document.querySelector(`#${name} canvas`);
    this.readout = document.querySelector(`#${name} output`);
    this.duration = frames.at(-1).t || 1;
    const values = frames.map((frame) => frame[name]).filter(Number.isFinite);
    const [least, most] = [Math.min(0, ...values), Math.max(0.01, ...values)];
    this.ticks = compressed ? this.decades(most) : this.steps(most);
    this.span = [this.warp(least), this.warp(Math.max(most, this.ticks.at(-1)))];
  }

  warp(value) {
    return this.compressed ? Math.asinh(value / 0.05) : value;
  }

  steps(most) {
    const step = roundStep(most / 4);
    return Array.from({ length: Math.ceil(most / step - 0.01) + 1 }, (_, k) => k * step);
  }

  decades(most) {
    const last = Math.max(0, Math.floor(Math.log10(most)));
    const stride = Math.ceil((last + 2) / 4);
    const ticks = [0];
    for (let power = stride - 2; power <= last; power += stride) ticks.push(10 ** power);
    return ticks;
  }

  // Returns the time under a pointer event.
  timeAt(event) {
    const inner = this.canvas.clientWidth - PLOT_MARGIN.left - PLOT_MARGIN.right;
    return ((event.offsetX - PLOT_MARGIN.left) / inner) * this.duration;
  }

  draw(index) {
    const { context, width, height } = prepare(this.canvas);
    const { left, right, top, bottom } = PLOT_MARGIN;
    const [low, high] = this.span;
    const x = (t) => left + (t / this.duration) * (width - left - right);
    const y = (value) => top + ((high - this.warp(value)) / (high - low)) * (height - top - bottom);
    this.drawAxes(context, x, y, height);

    context.beginPath();
    let joined = false;
    for (const { t, [this.name]: value } of this.frames) {
      if (Number.isFinite(value)) context[joined ? "lineTo" : "moveTo"](x(t), y(value));
      joined = Number.isFinite(value);
    }
    context.strokeStyle = colour(this.tint);
    context.lineWidth = 1.6;
    context.stroke();

    const { t, [this.name]: value } = this.frames[index];
    context.fillStyle = colour("ink");
    context.fillRect(x(t) - 0.5, top, 1, height - top - bottom);
    this.readout.value = Number.isFinite(value) ? `${value.toFixed(2)} ${this.unit}` : "–";
    if (!Number.isFinite(value)) return;
    context.beginPath();
    context.arc(x(t), y(value), 3.5, 0, TAU);
    context.fillStyle = colour(this.tint);
    context.fill();
  }

  drawAxes(context, x, y, height) {
    context.textAlign = "right";
    for (const tick of this.ticks) {
      context.fillStyle = colour("rule");
      context.fillRect(x(0), Math.round(y(tick)), x(this.duration) - x(0), 1);
      context.fillStyle = colour("faint");
      context.fillText(+tick.toPrecision(3), x(0) - 6, y(tick) + 4);
    }
    context.textAlign = "center";
    const step = roundStep(this.duration / 6);
    for (let t = 0; t <= this.duration; t += step) {
      context.fillText(`${+t.toPrecision(3)} s`, x(t), height - 7);
    }
  }
}
