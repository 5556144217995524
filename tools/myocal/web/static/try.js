// Step 4: live decisions move a hand or a cursor, freely or in a test.

import { act, instruction } from "./daemon.js";
import { $, capital, colour, fill, make, paint, show, write } from "./dom.js";
import { drawHand, drawMovement, poseOf } from "./hand.js";

const TESTS = { motion: "Motion Test", tac: "Target Achievement Control", fitts: "Fitts test" };
const percent = (share) => `${Math.round(100 * share)} %`;
const seconds = (time) => `${time.toFixed(2)} s`;
const MEASURES = {
  completion_rate: ["Completed", percent],
  selection_time_s: ["Selection time", seconds],
  completion_time_s: ["Completion time", seconds],
  path_efficiency: ["Path efficiency", percent],
  overshoots: ["Overshoots per target", (count) => count.toFixed(1)],
  throughput_bits_per_s: ["Throughput", (rate) => `${rate.toFixed(2)} bit/s`],
};

export function render({ classes, axes, position, decision, test, driver }, last) {
  const trial = test?.trial;
  const idle = decision?.state === "paused" ? "The limb is paused: resume it to try the model" : "Move, and watch it follow";
  write("try-title", !classes ? "No model yet: calibrate first" : trial ? TESTS[test.kind] : idle);
  show("trying", classes);
  if (!classes) return;

  write("decoded", `${trial ? "Decoded: " : ""}${capital(decision?.label ?? "rest")}`);
  $("speed").value = decision?.speed ?? 0;
  const pose = poseOf(axes, trial?.position ?? position);
  if (trial?.movement) drawMovement($("field"), test.waiting ? "rest" : trial.movement);
  else if (trial?.target && test.kind === "tac" && pose) drawHand($("field"), pose, poseOf(axes, trial.target));
  else if (trial?.target || !pose) drawCursor(axes, trial?.position ?? position, trial);
  else drawHand($("field"), pose);

  show("tests", !trial);
  show("testing", trial);
  show("puppet", !trial && driver === "simulator");
  fill("wishes", classes, (movement) => make("button", { onclick: () => act("show", { movement }) }, capital(movement)));
  if (trial) showTrial(test, axes);
  if (trial && !last.test?.trial) $("stop-test").focus();
  showScores(trial ? null : test);
}

function showTrial({ trial, waiting, done, total }, axes) {
  write("test-count", `Trial ${done + 1} of ${total}`);
  const task = trial.movement ? `${capital(trial.movement)} now. ${instruction(trial.movement)}` : way(trial, axes);
  write("test-task", waiting ? "Relax, and get ready" : task);
  $("test-progress").value = trial.progress;
}

function way({ target, position, progress }, axes) {
  const errors = target.map((place, axis) => place - position[axis]);
  const worst = errors.reduce((best, error, axis) => (Math.abs(error) > Math.abs(errors[best]) ? axis : best), 0);
  if (progress > 0) return "✓ On target: relax and stay";
  return `Reach the target: ${axes[worst][errors[worst] > 0 ? "positive" : "negative"]}`;
}

function showScores(test) {
  show("scores", test?.averages);
  if (!test?.averages) return;
  write("scores-title", `${TESTS[test.kind]}: ${test.done} of ${test.total} trials`);
  write("scores-file", `Saved as ${test.file}`);
  const rows = Object.entries(test.averages).filter(([key]) => key in MEASURES);
  fill("averages", rows, ([key, value]) =>
    make("tr", {}, make("th", {}, MEASURES[key][0]), make("td", {}, MEASURES[key][1](value))));
}

function drawCursor(axes, position, trial) {
  const [pen, width, height] = paint($("field"));
  const reach = Math.min(width, height) / 2 - 28;
  const disc = ([x = 0, y = 0], radius) => {
    pen.beginPath();
    pen.arc(x * reach, -y * reach, radius, 0, 2 * Math.PI);
  };
  pen.translate(width / 2, height / 2);
  Object.assign(pen, { strokeStyle: colour("line"), fillStyle: colour("quiet"), lineWidth: 2 });
  Object.assign(pen, { font: "20px system-ui, sans-serif", textBaseline: "middle" });
  pen.strokeRect(-reach, -reach, 2 * reach, 2 * reach);
  const labels = [["left", reach + 10, 0], ["right", -reach - 10, 0], ["center", 0, -reach - 15], ["center", 0, reach + 15]];
  axes.slice(0, 2).flatMap(({ positive, negative }) => [positive, negative]).forEach((name, side) => {
    pen.textAlign = labels[side][0];
    pen.fillText(name, ...labels[side].slice(1));
  });
  if (trial?.target) {
    Object.assign(pen, { strokeStyle: colour("ink"), fillStyle: colour("soft"), lineWidth: 3 });
    pen.setLineDash([8, 6]);
    disc(trial.target, (reach * trial.width) / 2);
    pen.fill();
    pen.stroke();
  }
  pen.fillStyle = colour("accent");
  disc(position, 9);
  pen.fill();
}

for (const button of document.querySelectorAll("[data-test]")) {
  button.onclick = () => act("test", { kind: button.dataset.test });
}
$("stop-test").onclick = () => act("test", { kind: null });
