// Dropping files, progress and downloads. Every step also works without this, as plain forms.
"use strict";

const GONE = "The program has stopped. Start it again, and use the page that it opens.";

function takeFiles(form) {
  const input = form.querySelector("input[type=file]");
  const status = form.querySelector(".status");
  const send = () => {
    const bytes = [...input.files].reduce((sum, file) => sum + file.size, 0);
    const most = Number(form.dataset.mostBytes);
    if (bytes >= most) {
      status.textContent = `That is over ${most / 1e9} GB, the most that this page takes. ` +
        "The command reporter run has no such limit.";
      input.value = "";
    } else if (input.files.length) {
      status.textContent = "Reading…";
      form.submit();
    }
  };
  input.addEventListener("change", send);
  // The whole page takes a drop, or the browser would open a file that narrowly missed.
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    form.classList.add("over");
  });
  document.addEventListener("dragleave", () => form.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    form.classList.remove("over");
    input.files = event.dataTransfer.files;
    send();
  });
}

async function followProgress(address, status, isOver) {
  for (;;) {
    const run = await (await fetch(address)).json();
    if (isOver(run)) return;
    if (run.ended) await new Promise((resume) => setTimeout(resume, 200));
    else status.textContent = run.progress;
  }
}

function waitForRun(box) {
  const status = box.querySelector("[role=status]");
  let cancelled = false;
  box.querySelector("form").addEventListener("submit", () => { cancelled = true; });
  followProgress(box.dataset.progress, status, (run) => run.ended).then(
    () => cancelled || location.replace(location.href),
    () => { status.textContent = GONE; },
  );
}

function makeDownloads(box) {
  const status = box.querySelector("[role=status]");
  const cancel = box.querySelector("button");
  cancel.addEventListener("click", () => fetch(box.dataset.cancel, { method: "POST", redirect: "manual" }));

  async function download(address) {
    let done = false;
    followProgress(box.dataset.progress, status, () => done).catch(() => {});
    try {
      const reply = await fetch(address);
      done = true;
      if (!reply.ok) return reply.status === 409 ? await reply.text() : "That could not be made.";
      const link = document.createElement("a");
      link.href = URL.createObjectURL(await reply.blob());
      link.download = decodeURIComponent(reply.headers.get("X-File-Name"));
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
      return `${link.download} is among your downloads. ${decodeURIComponent(reply.headers.get("X-Notes"))}`;
    } catch {
      done = true;
      return GONE;
    }
  }

  for (const link of document.querySelectorAll("a.download")) {
    link.addEventListener("click", async (event) => {
      event.preventDefault();
      status.textContent = "Making it…";
      cancel.hidden = false;
      status.textContent = await download(link.href);
      cancel.hidden = true;
    });
  }
}

// A code takes one of our meanings or a name of the user's, and Run waits until it has one.
function askForMeaning(row) {
  const [list, own] = [row.querySelector("select"), row.querySelector("input")];
  if (!list) return;
  const require = () => { list.required = !own?.value.trim(); };
  list.addEventListener("change", () => { if (own && list.value) own.value = ""; require(); });
  own?.addEventListener("input", () => { list.value = ""; require(); });
  require();
}

// Other columns bring other questions, so the present ones need no answer.
function dropQuestions(list) {
  list.addEventListener("change", () => { list.form.noValidate = true; });
}

// After Run again, the settings are as they were left: the same folds open, at the same place.
function keepPlace(panel) {
  const folds = [...panel.querySelectorAll("[data-fold]")];
  const kept = JSON.parse(sessionStorage.getItem(location.pathname));
  sessionStorage.removeItem(location.pathname);
  if (kept) {
    for (const fold of folds) fold.open = kept.open.includes(fold.dataset.fold);
    panel.scrollTop = kept.top;
    document.getElementById(kept.focus)?.focus({ preventScroll: true });
  }
  panel.querySelector("#answers").addEventListener("submit", () => {
    const open = folds.filter((fold) => fold.open).map((fold) => fold.dataset.fold);
    const place = { open, top: panel.scrollTop, focus: document.activeElement.id };
    sessionStorage.setItem(location.pathname, JSON.stringify(place));
  });
}

document.querySelectorAll(".meaning").forEach(askForMeaning);
document.querySelectorAll(".ours select, #analysis, #main-file, #sheet").forEach(dropQuestions);
document.querySelectorAll("aside").forEach(keepPlace);
document.querySelectorAll("form.drop").forEach(takeFiles);
document.querySelectorAll(".waiting[data-progress]").forEach(waitForRun);
document.querySelectorAll(".making").forEach(makeDownloads);
for (const form of document.querySelectorAll("form[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}
