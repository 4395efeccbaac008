// The browser's half of `address.AddressBar`: the history, "Copy link", and word of a lost kernel.

// Seconds without a sign of life after which the server is asked for, and the kernel given up.
const ASK_AFTER = 4;
const GIVE_UP_AFTER = 12;
const SERVER_GONE = "The server is gone, so this page does not respond. Start “perilab dashboard” " +
  "again, and reload: the address holds your settings.";
const KERNEL_GONE = "Python has stopped answering this page. If this message stays, reload: " +
  "the address holds your settings.";

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function keepAddress(model) {
  let visit = 0;
  let step = 0;

  function visited() {
    visit += 1;
    model.send({ kind: "visit", visit, address: location.hash.slice(1) });
  }

  function write() {
    const shown = model.get("shown");
    const isNewStep = shown.step !== step;
    step = shown.step;
    // An answer to an earlier visit must not be written over a later one.
    if (shown.visit !== visit || !shown.address || location.hash === `#${shown.address}`) return;
    history[isNewStep ? "pushState" : "replaceState"](null, "", `#${shown.address}`);
  }

  addEventListener("hashchange", visited);
  model.on("change:shown", write);
  if (location.hash) visited();
  write();
}

function copyButton() {
  const button = element("button", { type: "button", textContent: "Copy link" });
  button.setAttribute("aria-live", "polite");
  button.addEventListener("click", async () => {
    // A click that leaves a field also enters its text, which has to reach the address first.
    await new Promise((resolve) => setTimeout(resolve, 300));
    try {
      await navigator.clipboard.writeText(location.href);
      button.textContent = "Copied";
      setTimeout(() => (button.textContent = "Copy link"), 2000);
    } catch {
      prompt("The browser keeps this page from the clipboard. Copy the link here:", location.href);
    }
  });
  return button;
}

// The banner lies outside the widgets, which may be taken down with their kernel.
function watchKernel(model) {
  const banner = element("div", { className: "perilab-gone" });
  banner.setAttribute("role", "alert");
  document.body.prepend(banner);
  let silence = 0; // counted in ticks, so that a computer's sleep is no silence

  function say(text) {
    if (banner.textContent !== text) banner.textContent = text;
  }

  model.on("msg:custom", () => {
    silence = 0;
    say("");
  });
  setInterval(async () => {
    silence += 1;
    if (silence < ASK_AFTER || silence % 2) return;
    const script = document.querySelector("script[src]").src;
    const served = await fetch(script, { method: "HEAD", cache: "no-store" }).catch(() => null);
    if (!served && silence >= ASK_AFTER) say(SERVER_GONE);
    else if (silence >= GIVE_UP_AFTER) say(KERNEL_GONE);
  }, 1000);
  model.send({ kind: "hello" });
}

function render({ model, el }) {
  if (!document.body.dataset.voila) return;
  el.append(copyButton());
  watchKernel(model);
  keepAddress(model);
}

export default { render };
