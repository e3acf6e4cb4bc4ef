// The map as the robot knew it, rebuilt from the changes that recorder.py encodes.

function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

// Returns the index of the last item whose time is not after t, or -1.
function indexAt(items, t) {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].t <= t) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

class KnownMap {
  constructor(changes) {
    this.changes = changes;
    this.applied = -1;
    this.canvas = document.createElement("canvas");
    // Indexed by a run's value; 0 leaves its pixels as they are.
    this.palette = [0, ...["unseen", "empty", "solid"].map((name) => this.pixelOf(colour(name)))];
  }

  pixelOf(hex) {
    const channels = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
    return new Uint32Array(Uint8Array.of(...channels, 255).buffer)[0];
  }

  // Draws on a context whose units are metres from `centre`.
  draw(context, t, centre) {
    const wanted = indexAt(this.changes, t);
    if (wanted < 0) return;
    if (wanted !== this.applied) this.seek(wanted);
    const { origin, pixel, rows, columns } = this.layout;
    context.save();
    context.translate(origin[0] - centre[0], origin[1] - centre[1]);
    context.rotate(origin[2]);
    // Cells stay crisp when enlarged, but thin walls would vanish if shrunk that way.
    const { a, b } = context.getTransform();
    context.imageSmoothingEnabled = Math.hypot(a, b) * pixel < 1.5;
    context.drawImage(this.canvas, 0, 0, columns * pixel, rows * pixel);
    context.restore();
  }

  seek(wanted) {
    let first = wanted;
    while (!this.changes[first].layout && first !== this.applied + 1) first--;
    for (const change of this.changes.slice(first, wanted + 1)) {
      if (change.layout) this.reset(change.layout);
      this.apply(atob(change.runs));
    }
    this.applied = wanted;
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
  }

  reset(layout) {
    this.layout = layout;
    this.canvas.width = layout.columns;
    this.canvas.height = layout.rows;
    this.image = new ImageData(layout.columns, layout.rows);
    this.pixels = new Uint32Array(this.image.data.buffer).fill(this.palette[1]);
  }

  apply(bytes) {
    let start = 0;
    let number = 0;
    let shift = 0;
    for (let k = 0; k < bytes.length; k++) {
      const byte = bytes.charCodeAt(k);
      number |= (byte & 127) << shift;
      shift += 7;
      if (byte > 127) continue;
      const end = start + (number >> 2);
      if (number & 3) this.pixels.fill(this.palette[number & 3], start, end);
      [start, number, shift] = [end, 0, 0];
    }
  }
}
