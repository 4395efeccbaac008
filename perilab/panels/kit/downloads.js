// The browser's half of `downloads.Link`. The model's `file` is null or { name, label, data }.

export default () => {
  // Shared by the views of one link, so that a panel that is shown twice saves a file once.
  let saved = null;

  function render({ model, el }) {
    const link = document.createElement("a");
    el.append(link);

    function release() {
      if (link.href) URL.revokeObjectURL(link.href);
      link.removeAttribute("href");
    }

    function show() {
      const file = model.get("file");
      release();
      link.hidden = !file;
      if (!file) return;
      link.href = URL.createObjectURL(new Blob([file.data], { type: "application/octet-stream" }));
      link.download = file.name;
      link.textContent = file.label;
    }

    function save() {
      const file = model.get("file");
      show();
      if (file && file !== saved) link.click();
      saved = file;
    }

    show(); // a file that was there before this view waits for a click
    model.on("change:file", save);
    return () => {
      model.off("change:file", save);
      release();
    };
  }

  return { render };
};
