// A button that sends one file to the kernel. A file past the limit would break the connection,
// so only its name and size are sent, and the kernel refuses it in words.
export default {
  render({ model, el }) {
    const picker = Object.assign(document.createElement("input"), {
      type: "file",
      accept: model.get("accept"),
      hidden: true,
    });
    const button = Object.assign(document.createElement("button"), {
      type: "button",
      className: "jupyter-button widget-upload",
      textContent: model.get("label"),
      title: model.get("hint"),
    });

    async function send(file) {
      if (!file) return;
      const { name, size } = file;
      let buffers = [];
      try {
        if (size <= model.get("limit_bytes")) buffers = [await file.arrayBuffer()];
      } catch {
        // A folder, or a file that has gone: it arrives with no content, and is refused.
      }
      model.send({ name, size }, undefined, buffers);
      picker.value = ""; // So that the same file can be chosen again.
    }

    button.onclick = () => picker.click();
    picker.onchange = () => send(picker.files[0]);
    button.ondragover = (event) => event.preventDefault();
    button.ondrop = (event) => {
      event.preventDefault();
      send(event.dataTransfer.files[0]);
    };
    el.append(button, picker);
  },
};
