// Step 5: caution, and each movement's speed, with the effect in view.

import { $, capital, disable, fill, make, percent, show, write } from "./dom.js";
import { act, loadRecords, records } from "./link.js";

const GAINS = [0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 5, 7, 10];
const steps = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => (from + index) / 20);
const SLIDERS = {
  gain: { title: "Gain", values: GAINS, words: (gain) => `× ${gain}` },
  threshold: { title: "Threshold", values: steps(0, 18), words: percent },
  top_speed: { title: "Top speed", values: steps(1, 20), words: percent },
};
let shown; // the tuning that the controls were last set from
let queue = Promise.resolve();
let pending = 0;

export function render({ classes, decision, axes, continuous }) {
  const tuning = classes && records.tuning;
  write("tune-title", tuning ? "Tune each movement" : "Nothing to tune yet: calibrate first");
  for (const id of ["tuning", "undo", "tune-effect"]) show(id, tuning);
  if (!tuning) return;

  const paused = decision?.state === "paused";
  write("tune-effect", paused ? "The limb is paused. Resume it to feel a change." : "The limb is live: a change moves it differently at once.");
  $("tune-effect").className = paused ? "quiet" : "fair";
  disable("undo", !tuning.can_undo);
  fill("tunings", tuning.movements.map(([name]) => name), card);
  if (tuning !== shown && !pending) setControls((shown = tuning));
  const speeds = speedsOf(decision, continuous ? axes : []);
  tuning.movements.forEach(([name], index) => {
    $("tunings").children[index].classList.toggle("active", speeds.has(name));
    $("tunings").children[index].querySelector("meter").value = speeds.get(name) ?? 0;
  });
}

// Of each movement that is being made. Under continuous control, each has a speed of its own.
function speedsOf(decision, axes) {
  const speeds = new Map(decision?.label.split("+").map((part) => [part.trim(), decision.speed]));
  for (const { name, positive, negative, full } of axes) {
    const value = decision?.dof?.[name];
    if (value) speeds.set(value > 0 ? positive : negative, Math.abs(value) / full);
  }
  return speeds;
}

function card(name) {
  const on = make("input", { type: "checkbox", name: "on", onchange: () => change(name, { off: !on.checked }) });
  return make("div", { className: "card", role: "group", ariaLabel: name },
    make("div", { className: "row spread" }, make("h2", {}, capital(name)), make("label", { className: "check" }, on, "On")),
    make("label", { className: "row lead" }, "Speed now", make("meter")),
    ...Object.keys(SLIDERS).map((key) => slider(name, key)));
}

function slider(name, key) {
  const { title, values, words } = SLIDERS[key];
  const input = make("input", { type: "range", name: key, max: values.length - 1 });
  input.oninput = () => caption(input, words(values[input.value]));
  input.onchange = () => change(name, { [key]: values[input.value] });
  return make("label", { className: "slider" }, title, make("span", { ariaHidden: true }), input);
}

function caption(input, words) {
  input.previousElementSibling.textContent = input.ariaValueText = words;
}

function setControls({ movements, caution, caution_is_fixed }) {
  Object.assign($("caution"), { value: caution, disabled: caution_is_fixed });
  caption($("caution"), percent(caution));
  write("caution-help", caution_is_fixed
    ? "This is fixed in the arm's settings file."
    : "More caution gives fewer unwanted movements, and a slower start.");
  movements.forEach(([, tuning], index) => {
    const input = (key) => $("tunings").children[index].querySelector(`[name=${key}]`);
    input("on").checked = !tuning.off;
    for (const [key, { values, words }] of Object.entries(SLIDERS)) {
      input(key).value = values.findIndex((value) => value >= tuning[key]);
      caption(input(key), words(tuning[key]));
    }
  });
}

// One at a time, each built on what the one before left. A refused change puts its control back.
function inTurn(action, details = () => ({})) {
  pending += 1;
  queue = queue.then(async () => {
    await act(action, details());
    await loadRecords();
  }).finally(() => (pending -= 1));
}

function change(name, keys) {
  inTurn("tune", () => ({ movements: { [name]: { ...new Map(records.tuning.movements).get(name), ...keys } } }));
}

$("caution").oninput = () => caption($("caution"), percent($("caution").value));
$("caution").onchange = () => {
  const caution = Number($("caution").value);
  inTurn("tune", () => ({ caution }));
};
$("undo").onclick = () => records.tuning.can_undo && inTurn("untune");
