// The four steps, and what is always on show: the limb's output, and any alarm.

import * as calibrate from "./calibrate.js";
import { act, refusal, watch } from "./daemon.js";
import { $, capital, show, write } from "./dom.js";
import * as result from "./result.js";
import * as signal from "./signal.js";
import * as trying from "./try.js";

const STEPS = { signal, calibrate, result, try: trying };
const OUTPUT = {
  ok: ["▶ Limb is live", "good"],
  degraded: ["▶ Limb is live, electrodes left out", "fair"],
  warming: ["Starting", "quiet"],
  paused: ["❚❚ Limb is paused", "fair"],
  uncalibrated: ["No model yet", "quiet"],
};
let step = "signal";
let last = {};

function go(name) {
  step = name;
  for (const each of Object.keys(STEPS)) show(each, each === step);
  for (const button of document.querySelectorAll("nav button")) {
    button.ariaCurrent = button.dataset.step === step ? "step" : null;
  }
}

function enter(name) {
  refusal.text = "";
  go(name);
  $(name).querySelector("h1").focus();
}

function render(view) {
  const trouble = view.lost ? `Daemon lost: ${view.lost}` : refusal.text || view.notice || view.problem;
  write("alarm", trouble ? `⚠ ${capital(trouble)}` : "");
  show("alarm", trouble);
  document.querySelector("main").inert = Boolean(view.lost);

  const state = view.decision?.state;
  const [words, tone] = OUTPUT[state] ?? ["No signal: limb at rest", "poor"];
  write("output", words);
  $("output").className = `badge ${tone}`;
  write("toggle-output", state === "paused" ? "Resume" : "Pause");
  show("toggle-output", view.classes && !view.acquisition && !view.training);
  for (const button of document.querySelectorAll("nav button")) {
    button.disabled = Boolean(view.acquisition) && button.dataset.step !== "calibrate";
  }
  if (view.lost) return;

  if (view.acquisition) go("calibrate");
  else if (last.acquisition && (view.training || view.outcome)) enter("result");
  else if (view.outcome?.live && last.outcome?.live === false) enter("try");
  STEPS[step].render(view, last);
  last = view;
}

for (const button of document.querySelectorAll("[data-step]")) {
  button.onclick = () => enter(button.dataset.step);
}
$("toggle-output").onclick = () => act("output", { paused: last.decision?.state !== "paused" });
go(step);
watch(() => (step === "signal" ? String(signal.page.first) : ""), render);
