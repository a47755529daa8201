// Unpacks the batches of batching.py.

async function initialize({ model }) {
  const manager = model.widget_manager;
  model.on("msg:custom", async (updates, buffers) => {
    // A widget may have been closed since its update was gathered.
    const widgets = await Promise.all(updates.map(([id]) => manager.has_model(id) && manager.get_model(id)));
    const remaining = [...buffers];
    updates.forEach(([, data, count, answers], index) => {
      const buffers = remaining.splice(0, count);
      const message = { content: { data }, parent_header: { msg_id: answers }, buffers };
      if (widgets[index]) widgets[index]._handle_comm_msg(message);
    });
  });
  const other = await model.get("layout");
  model.set("browser", typeof other?._handle_comm_msg === "function" ? "batches" : "plain");
  model.save_changes();
}

export default { initialize };
