// Talking to the server. Everything goes through fetch, since only fetch can send the token.
"use strict";

(() => {
  const { h, field } = Rudik;
  // Servers behind one proxy share an origin, and must not get each other's token.
  const TOKEN = `rudikpy token ${location.pathname}`;
  const failure = (title, detail, status = 0) => Object.assign(new Error(detail), { title, status });
  const unreachable = () =>
    failure("The server cannot be reached", "Check that rudikpy serve is still running, and that you are online.");
  const signOut = document.getElementById("sign-out");
  let asking = null;
  signOut.hidden = !sessionStorage.getItem(TOKEN);
  signOut.onclick = () => (sessionStorage.removeItem(TOKEN), location.reload());

  /** Requests that are refused meanwhile wait on the same prompt, and the page behind it keeps its state. */
  function askForToken(refused) {
    asking ??= new Promise((resolve) => {
      const [gate, workbench] = ["gate", "workbench"].map((id) => document.getElementById(id));
      // A header can hold nothing but ASCII.
      const input = h("input", { type: "password", required: true, pattern: "[ -~]+", autocomplete: "off" });
      function onsubmit(event) {
        event.preventDefault();
        sessionStorage.setItem(TOKEN, input.value.trim());
        signOut.hidden = false;
        gate.replaceChildren();
        workbench.hidden = false;
        asking = null;
        resolve();
      }
      workbench.hidden = true;
      gate.replaceChildren(h("form", { class: "card stack gate", onsubmit },
        h("h1", null, "This server needs a token"),
        h("p", { class: "muted" }, "Whoever started the server has it. It is kept until you close this tab."),
        refused && h("p", { class: "banner suspect", role: "alert" }, "That token was not accepted."),
        field("Token", input), h("button", { class: "primary" }, "Continue")));
      input.focus();
    });
    return asking;
  }

  async function refusal(response) {
    // A proxy's error page is not JSON.
    const { title, detail } = (await response.json().catch(() => null)) ?? {};
    const heading = response.status === 429 ? "The server is busy" : title ?? "The request failed";
    return failure(heading, detail ?? `The server answered with status ${response.status}.`, response.status);
  }

  async function send(method, path, { query = {}, body, file, signal } = {}) {
    const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null && value !== ""));
    const url = `api/v1/${path.map(encodeURIComponent).join("/")}${String(given) && `?${given}`}`;
    for (;;) {
      const token = sessionStorage.getItem(TOKEN);
      const headers = { ...(token && { Authorization: `Bearer ${token}` }), ...(body && { "Content-Type": "application/json" }) };
      const response = await fetch(url, { method, headers, signal, cache: "no-store", body: file ?? (body && JSON.stringify(body)) })
        .catch(() => Promise.reject(unreachable()));
      if (response.ok) return response;
      if (response.status !== 401) throw await refusal(response);
      if (token === sessionStorage.getItem(TOKEN)) await askForToken(Boolean(token));
    }
  }

  async function json(method, path, options) {
    const text = await (await send(method, path, options)).text().catch(() => Promise.reject(unreachable()));
    return text ? JSON.parse(text) : null;
  }

  const get = (path, query) => json("GET", path, { query });

  /** Every item of a list. */
  async function all(path, query) {
    const items = [];
    for (;;) {
      const page = await get(path, { ...query, offset: items.length, limit: 200 });
      items.push(...page.items);
      if (!page.items.length || items.length >= page.total) return items;
    }
  }

  /** Calls `onData` for each server-sent event, and returns when the stream ends. */
  async function events(path, onData, signal) {
    const reader = (await send("GET", path, { signal })).body.pipeThrough(new TextDecoderStream()).getReader();
    let unread = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const blocks = (unread + chunk.value).split(/\r?\n\r?\n/);
      unread = blocks.pop();
      for (const block of blocks) {
        const data = block.split(/\r?\n/).filter((line) => line.startsWith("data:")).map((line) => line.slice(5));
        if (data.length) onData(JSON.parse(data.join("\n")));
      }
    }
  }

  function save(content, filename) {
    // Not the content's own type: opened as a page, a blob would have this page's origin.
    const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
    h("a", { href, download: filename }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  const download = async (path, query, filename) => save(await (await send("GET", path, { query })).blob(), filename);

  Rudik.api = {
    get, all, events, save, download,
    post: (path, body) => json("POST", path, { body }),
    patch: (path, body) => json("PATCH", path, { body }),
    upload: (path, file) => json("PUT", path, { query: { filename: file.name }, file }),
    remove: (path) => json("DELETE", path),
  };
})();
