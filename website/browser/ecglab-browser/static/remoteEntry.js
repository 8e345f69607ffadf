// A line above every notebook that says where the work is kept and whether Python has started,
// with a button to download the notebook, and three corrections to JupyterLite 0.6.
// It needs no build: JupyterLab only calls `init` and `get`.
(() => {
  const KEPT = `<b>Your work is saved in this browser only.</b> It is lost if you clear the browser's
    data or close a private window, and Safari deletes it after a week without a visit.`;
  const NO_FILES = ` <b>Python cannot read your files here:</b> open this page by https, and not in a
    private window.`;
  const STARTING = `<b>Python is starting.</b> Read on: a cell that you run will wait for it.`;
  const FAILED = `<b>Python could not start.</b> Check the connection, and reload the page. `;
  const NO_STOP = "A browser cannot interrupt a cell. To stop it, choose Kernel → Restart Kernel.";
  let shared;

  function showStart(line, sessionContext) {
    line.innerHTML = STARTING;
    const failures = new BroadcastChannel("ecglab-start");
    failures.onmessage = ({ data }) => {
      line.innerHTML = FAILED;
      line.append(data);
    };
    sessionContext.ready
      .then(() => sessionContext.session?.kernel?.info)
      .then(() => {
        failures.close();
        line.remove();
      });
  }

  function notice(context) {
    const node = document.createElement("div");
    node.className = "ecglab-notice";
    node.setAttribute("role", "note");
    node.style.cssText = `display: flex; gap: 8px; align-items: center; padding: 3px 8px;
      font-size: var(--jp-ui-font-size1); color: var(--jp-ui-font-color1);
      background: var(--jp-layout-color2)`;
    node.innerHTML = `<span style="flex: 1">${KEPT}${navigator.serviceWorker ? "" : NO_FILES}</span>
      <button class="jp-mod-styled jp-mod-accept" style="cursor: pointer">Download a copy</button>`;
    showStart(node.firstChild.appendChild(document.createElement("div")), context.sessionContext);
    node.querySelector("button").onclick = () => {
      // From the page and not from the browser's storage, which may be behind or full.
      const file = new Blob([context.model.toString()], { type: "application/x-ipynb+json" });
      const link = { href: URL.createObjectURL(file), download: context.path.split("/").pop() };
      Object.assign(document.createElement("a"), link).click();
    };
    return node;
  }

  // JupyterLite would decode an uploaded .csv or .txt as UTF-8, which damages any other encoding.
  // So files are stored as bytes, and decoded only to be shown.
  function keepBytes(contents) {
    const { get, save } = contents;
    contents.save = (path, options = {}) => {
      const { name, ...unnamed } = options; // It goes by the name's ending.
      const asBytes = options.format === "base64" && !path.endsWith(".ipynb");
      return save.call(contents, path, asBytes ? unnamed : options);
    };
    contents.get = async (path, options) => {
      const file = await get.call(contents, path, options);
      if (!file.content || file.format !== "base64" || options?.format !== "text") return file;
      const bytes = Uint8Array.from(atob(file.content), (letter) => letter.charCodeAt(0));
      return { ...file, format: "text", content: new TextDecoder().decode(bytes) };
    };
  }

  // A file may hold an output as a list of lines. A server joins them, and JupyterLite shows commas.
  function joinLines(contents) {
    const { get } = contents;
    contents.get = async (path, options) => {
      const file = await get.call(contents, path, options);
      const cells = Array.isArray(file.content?.cells) ? file.content.cells : [];
      for (const output of cells.flatMap((cell) => cell.outputs ?? [])) {
        if (Array.isArray(output.text)) output.text = output.text.join("");
        for (const [type, value] of Object.entries(output.data ?? {}))
          if (Array.isArray(value) && !type.endsWith("json")) output.data[type] = value.join("");
      }
      return file;
    };
  }

  // JupyterLite tells sessions apart by the file's name, which a lesson shares with its sheet, and
  // opening the second would end both. The path is unique, and JupyterLab then sets the name again.
  function separateSessions(sessions) {
    const { startNew } = sessions;
    sessions.startNew = (options, ...rest) =>
      startNew.call(sessions, { ...options, name: options.path }, ...rest);
  }

  async function get() {
    const [module] = Object.values(shared["@lumino/widgets"]);
    const { Widget } = (await module.get())();

    function createNew(panel, context) {
      const node = document.createElement("div");
      const line = node.appendChild(notice(context));
      const widget = new Widget({ node });
      panel.contentHeader.addWidget(widget);
      // JupyterLab places its widgets itself, so it must be told when the text wraps.
      new ResizeObserver(() => {
        if (widget.isDisposed || !line.offsetHeight) return;
        node.style.minHeight = `${line.offsetHeight}px`;
        panel.contentHeader.fit();
      }).observe(line);
      return widget;
    }

    function activate(app) {
      app.docRegistry.addWidgetExtension("Notebook", { createNew });
      keepBytes(app.serviceManager.contents);
      joinLines(app.serviceManager.contents);
      separateSessions(app.serviceManager.sessions);
      app.commands.commandExecuted.connect((commands, { id }) => {
        if (/^(notebook:interrupt-kernel|kernelmenu:interrupt)$/.test(id))
          commands.execute("apputils:notify", { message: NO_STOP, options: { autoClose: 15000 } });
      });
    }

    const plugin = { id: "ecglab-browser:notice", autoStart: true, activate };
    return () => ({ __esModule: true, default: plugin });
  }

  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["ecglab-browser"] = { init: (scope) => void (shared = scope), get };
})();
