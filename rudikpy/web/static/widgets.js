// Small parts of the workbench, and its loading and error states.
"use strict";

(() => {
  const { h } = Rudik;
  const TOAST_SECONDS = 8;

  /** route(["demo", "rules"], {q: "x"}) is "#/demo/rules?q=x". */
  function route(parts, query = {}) {
    const given = String(new URLSearchParams(Object.entries(query).filter(([, value]) => value)));
    return `#/${parts.map(encodeURIComponent).join("/")}${given && `?${given}`}`;
  }

  /** As `replaceChildren`, but skips what `h` skips. */
  const put = (parent, ...children) => parent.replaceChildren(...h("div", null, children).childNodes);
  const badge = (text, tone = "plain") => h("span", { class: `badge ${tone}` }, text);
  const linkButton = (href, text, classes = "") => h("a", { class: `button ${classes}`, href }, text);
  const spinner = (text) => h("p", { class: "loading muted", role: "status" }, text);

  /** `options` are [value, text]. */
  const menu = (label, options, chosen) =>
    h("select", { "aria-label": label },
      options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));

  const problem = (error, retry) =>
    h("div", { class: "banner suspect problem", role: "alert" },
      h("div", null, h("strong", null, error.title ?? "Something went wrong"), h("p", null, error.message)),
      retry && h("button", { type: "button", onclick: retry }, "Try again"));

  /** An element that waits for `build()`, and offers to try again if it fails. It has a method `reload()`. */
  function awaited(build, waiting = "Loading…") {
    const element = h("div", null, spinner(waiting));
    let latest = 0;
    async function reload() {
      const turn = ++latest;
      const content = await build().catch((error) => problem(error, () => (put(element, spinner(waiting)), reload())));
      if (turn === latest) put(element, content);
    }
    reload();
    return Object.assign(element, { reload });
  }

  /** Good news fades. An error stays until it is closed or replaced. */
  function toast(news) {
    const failed = news instanceof Error;
    const note = h("div", { class: `toast ${failed ? "suspect" : ""}`, role: failed && "alert" },
      h("p", null, failed ? [h("strong", null, `${news.title ?? "Something went wrong"}. `), news.message] : news),
      h("button", { class: "link", onclick: () => note.remove() }, "Close"));
    document.getElementById("toasts").replaceChildren(note);
    if (!failed) setTimeout(() => note.remove(), TOAST_SECONDS * 1000);
  }

  /** A handler that runs `work` once at a time. It does not disable its control, which would drop the focus. */
  function guarded(work, onError = toast) {
    let busy = false;
    return async (event) => {
      const control = event.currentTarget;
      event.preventDefault();
      if (busy) return;
      busy = true;
      control.setAttribute("aria-busy", true);
      try {
        await work();
      } catch (error) {
        onError(error);
      }
      busy = false;
      control.removeAttribute("aria-busy");
    };
  }

  /** The page of suspects also holds the anomalies. These give its search in the API, and its size in some counts. */
  const searched = (key) => (key === "suspects" ? "errors" : key);
  const sizeOf = (counts, key) => counts[key] + (key === "suspects" ? counts.anomalies ?? 0 : 0);

  const action = (text, work, attributes) => h("button", { type: "button", ...attributes, onclick: guarded(work) }, text);

  Object.assign(Rudik, { route, put, badge, linkButton, spinner, menu, problem, awaited, toast, guarded, action, searched, sizeOf });
})();
