// The browser's half of `page.Cards`. Each of the model's `cards` is { tab, picture, text }.

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function render({ model, el }) {
  el.classList.add("perilab-cards");
  for (const { tab, picture, text } of model.get("cards")) {
    const card = element("button", { type: "button", className: "perilab-card" });
    card.append(
      element("img", { src: picture, alt: "" }),
      element("b", { textContent: tab }),
      element("span", { textContent: text }),
    );
    card.addEventListener("click", () => model.send(tab));
    el.append(card);
  }
}

export default { render };
