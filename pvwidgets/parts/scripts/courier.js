// Unpacks the batches of batching.py.

async function initialize({ model }) {
  const manager = model.widget_manager;
  model.on("msg:custom", async (updates, buffers) => {
    // A widget may have been closed since its update was gathered.
    const widgets = await Promise.all(updates.map(([id]) => manager.has_model(id) && manager.get_model(id)));
    const remaining = [...buffers];
    updates.forEach(([, data, count], index) => {
      const message = { content: { data }, buffers: remaining.splice(0, count) };
      if (widgets[index]) widgets[index]._handle_comm_msg(message);
    });
  });
  const other = await model.get("layout");
  model.set("is_ready", typeof other?._handle_comm_msg === "function");
  model.save_changes();
}

export default { initialize };
