// Playing the frames of `pictures.Film` on a canvas. The kernel sends them ahead, as they are used.
/* global drawPlot */

const HEAD_START = 30; // frames in hand before a film begins
const REPORT_MS = 60; // between reports of the frame on view

function unpacked(item, buffers) {
  if (item === null || typeof item !== "object") return item;
  if (Array.isArray(item)) return item.map((each) => unpacked(each, buffers));
  if ("buffer" in item) return buffers[item.buffer];
  return Object.fromEntries(Object.entries(item).map(([k, v]) => [k, unpacked(v, buffers)]));
}

/** `onFrame(plots)` follows each frame. The canvas counts them in `data-frames`. */
export function projector(model, canvas, onFrame) {
  const scratch = document.createElement("canvas");
  let film = null;

  function draw(frame) {
    film.background = frame.background ?? film.background;
    const { width, height } = film.background;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = canvas.getContext("2d", { alpha: false });
    const density = width / model.get("still").width;
    pen.resetTransform();
    pen.drawImage(film.background, 0, 0);
    pen.scale(density, density);
    if (frame.bare) for (const plot of frame.plots) drawPlot(pen, plot, scratch);
    canvas.hidden = false;
    canvas.dataset.frames = Number(canvas.dataset.frames ?? 0) + 1;
    onFrame(frame.plots);
  }

  function tick(own, now) {
    if (own !== film) return;
    const [frame] = film.queue;
    film.rolling ||= film.queue.length >= HEAD_START || film.queue.at(-1)?.last;
    if (film.rolling && frame && (!frame.png || frame.background) && now > film.due - 4) {
      draw(film.queue.shift());
      film.due = Math.max(film.due + 1000 * film.seconds, now + 500 * film.seconds);
      if (frame.last || now > film.reported + REPORT_MS) {
        model.send({ kind: "shown", film: film.number, frame: frame.index });
        film.reported = now;
      }
      if (frame.last) return;
    }
    requestAnimationFrame((time) => tick(own, time));
  }

  function receive(message, buffers) {
    if (message.kind === "cut") film = null;
    if (message.kind !== "frames") return;
    const frames = unpacked(message.frames, buffers);
    if (film?.number !== message.film) {
      if (!frames[0].png) return; // this view has missed the beginning
      const own = { number: message.film, seconds: message.seconds, queue: [], due: 0, reported: 0 };
      film = own;
      requestAnimationFrame((time) => tick(own, time));
    }
    for (const frame of frames.filter((each) => each.png)) {
      createImageBitmap(new Blob([frame.png])).then((image) => (frame.background = image));
    }
    film.queue.push(...frames);
  }

  return { receive, stop: () => (film = null) };
}
