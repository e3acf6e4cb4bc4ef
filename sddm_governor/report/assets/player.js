// Joins the controls to the scene and the plots. The slider holds the frame that is shown.

const element = (id) => document.getElementById(id);
const run = JSON.parse(element("data").textContent);
const scrub = element("scrub");
const scene = new Scene(element("scene"), run);
const plots = [
  new Plot("speed", run.frames, { unit: "m/s", tint: "robot" }),
  new Plot("clearance", run.frames, { unit: "m", tint: "governor" }),
  new Plot("leeway", run.frames, { unit: "m²", tint: "zone", compressed: true }),
];
const lastIndex = run.frames.length - 1;
let animation = null;

function draw() {
  const index = scrub.valueAsNumber;
  const frame = run.frames[index];
  scene.draw(index, element("follow").checked);
  for (const plot of plots) plot.draw(index);
  element("status").textContent = frame.status;
  element("clock").value = `${frame.t.toFixed(2)} s`;
}

function seek(t) {
  scrub.value = Math.max(0, indexAt(run.frames, t));
  draw();
}

function pause() {
  cancelAnimationFrame(animation);
  animation = null;
  element("play").textContent = "Play";
}

function play() {
  let t = run.frames[scrub.valueAsNumber % lastIndex || 0].t; // from the end, start again
  let before = null;
  const advance = (now) => {
    t += ((now - (before ?? now)) / 1000) * element("rate").value;
    before = now;
    seek(t);
    if (scrub.valueAsNumber === lastIndex) pause();
    else animation = requestAnimationFrame(advance);
  };
  animation = requestAnimationFrame(advance);
  element("play").textContent = "Pause";
}

function toggle() {
  if (animation === null) play();
  else pause();
}

// An address that ends in #t=3.5 opens at that time.
function seekToAddress() {
  pause();
  seek(Number(new URLSearchParams(location.hash.slice(1)).get("t")));
}

element("play").addEventListener("click", toggle);
element("follow").addEventListener("change", draw);
scrub.addEventListener("input", () => {
  pause();
  draw();
});
for (const plot of plots) {
  const drag = (event) => {
    if (event.buttons !== 1) return;
    pause();
    seek(plot.timeAt(event));
  };
  plot.canvas.addEventListener("pointerdown", drag);
  plot.canvas.addEventListener("pointermove", drag);
}
addEventListener("keydown", (event) => {
  if (event.key !== " " || ![document.body, scrub].includes(event.target)) return;
  event.preventDefault();
  toggle();
});
addEventListener("resize", draw);
addEventListener("hashchange", seekToAddress);

scrub.max = lastIndex;
seekToAddress();
