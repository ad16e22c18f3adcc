// Dropping a file, copying an address, and keeping a screen up to date. Everything else is a form.
"use strict";

const PAUSE = 2000;

const announce = (text) => (document.getElementById("news").textContent = text);

// The cookie has taken over from the token, which should not stay in the browser's history.
if (new URLSearchParams(location.search).has("token")) {
  history.replaceState(null, "", location.pathname);
}

function send(input) {
  input.closest(".drop").querySelector("label").textContent = "Reading the file…";
  announce("Reading the file");
  input.form.requestSubmit();
}

document.addEventListener("change", ({ target }) => {
  if (target.matches(".drop input") && target.files.length) send(target);
});

// A file may be dropped anywhere. The browser would otherwise open it in place of this page.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  const input = document.querySelector(".drop input");
  if (!input) return;
  if (event.dataTransfer.files.length > 1) {
    input.closest(".drop").querySelector("label").textContent = "Drop one file only, or choose it";
    return announce("Drop one file only");
  }
  input.files = event.dataTransfer.files;
  send(input);
});

document.addEventListener("click", async ({ target }) => {
  const source = target.dataset.copy && document.getElementById(target.dataset.copy);
  if (!source) return;
  getSelection().selectAllChildren(source);
  const copied = navigator.clipboard.writeText(source.textContent);
  target.textContent = await copied.then(
    () => "Copied",
    () => "Selected: now press Ctrl+C",
  );
  announce(target.textContent);
});

const fresh = (page) => page.querySelector("[data-fresh]") ?? page.querySelector("main");
const headlines = (page) => [...page.querySelectorAll("[data-news]")].map((it) => it.textContent).join(". ");
let shown = fresh(document).innerHTML;

/** Shows what has changed, without taking the focus, or what is being typed, from the member. */
function show(page) {
  const [old, next] = [fresh(document), fresh(page)];
  if (next.innerHTML === shown) return;
  const [news, focused] = [headlines(page), document.activeElement];
  if (news !== headlines(document)) announce(news);
  shown = next.innerHTML;
  const isSameScreen = old.id === next.id;
  const [from, to] = isSameScreen ? [old, next] : [document, page].map((it) => it.querySelector("main"));
  const hadFocus = from.contains(focused);
  from.replaceWith(to);
  document.title = page.title;
  const controls = hadFocus ? [...to.querySelectorAll("a, button, summary")] : [];
  controls.find((it) => it.textContent === focused.textContent)?.focus();
}

async function refresh() {
  if (!document.querySelector("main[data-live]")) return;
  if (!document.hidden) {
    const answer = await fetch(location.href).catch(() => null);
    document.getElementById("stopped").hidden = answer !== null && answer.status !== 403;
    const isScreen = answer?.ok && answer.headers.get("content-type").startsWith("text/html");
    if (isScreen) show(new DOMParser().parseFromString(await answer.text(), "text/html"));
  }
  setTimeout(refresh, PAUSE);
}

setTimeout(refresh, PAUSE);
