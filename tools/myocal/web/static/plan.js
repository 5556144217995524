// Choosing what to record: a new calibration, or an update of the model in use.

import { act, refusal, setup } from "./daemon.js";
import { $, capital, fill, make, show, write } from "./dom.js";
import { drawMovement } from "./hand.js";

const PRESET_NAMES = { hand: "Hand", "hand-wrist": "Hand and wrist", standard: "With rotation", grips: "Grips" };
const offered = new Set([...Object.values(setup.presets).flat(), ...setup.protocol.movements]);
let chosen = new Set(setup.protocol.movements);
let known = [];

export function render({ classes, unfinished }) {
  const { hold_s, rest_s } = setup.protocol;
  fill("movements", [...offered], tile);
  for (const box of $("movements").querySelectorAll("input")) {
    box.checked = chosen.has(box.value);
    drawMovement(box.previousSibling, box.value);
  }
  const seconds = Math.round((chosen.size * $("repetitions").value + 1) * (hold_s + rest_s) + choresSeconds());
  const time = `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  write("duration", `${time}. The limb is paused meanwhile.`);
  $("start").disabled = !chosen.size;

  known = (classes ?? []).filter((name) => name !== "rest");
  fill("gesture", known, (name) => make("option", { value: name }, name));
  show("update", classes);
  show("unfinished", unfinished);
  $("update").parentElement.hidden = !classes && !unfinished;
}

function choresSeconds() {
  return $("chores").checked ? setup.protocol.chores_s || 30 : 0;
}

function tile(name) {
  const toggle = ({ target }) => (target.checked ? chosen.add(name) : chosen.delete(name));
  const box = make("input", { type: "checkbox", value: name, onchange: toggle });
  return make("label", {}, make("canvas"), box, ` ${capital(name)}`);
}

function start(purpose, movements, changes) {
  act("start", { purpose, protocol: { ...setup.protocol, movements, chores_s: 0, ...changes } });
}

function addOwn() {
  const name = $("own").value.trim();
  if (name) [offered, chosen].forEach((names) => names.add(name));
  $("own").value = "";
}

fill("presets", Object.entries(setup.presets), ([name, movements]) =>
  make("button", { type: "button", onclick: () => (chosen = new Set(movements)) }, PRESET_NAMES[name]));
$("repetitions").value = setup.protocol.repetitions;
$("ramp").value = setup.protocol.ramp ? "1" : "";
$("chores").checked = setup.protocol.chores_s > 0;
$("add").onclick = addOwn;
$("own").onkeydown = (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  addOwn();
};
$("plan").onsubmit = (event) => {
  event.preventDefault();
  start("train", [...chosen], {
    repetitions: Number($("repetitions").value),
    ramp: Boolean($("ramp").value),
    chores_s: choresSeconds(),
  });
};
$("resume").onclick = () => act("resume");
$("adapt-one").onclick = () => start("adapt", [$("gesture").value], { repetitions: 1, hold_s: 2.5, rest_s: 1.5 });
$("adapt-all").onclick = () => start("adapt", known, { repetitions: 1 });
$("learn").onclick = () => {
  const name = $("learn-name").value.trim();
  if (name) start("learn", [name]);
  else refusal.text = "type the movement's name first";
};
