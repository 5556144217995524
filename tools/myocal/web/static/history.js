// History: the wearer's calibrations and tests, the state of learning, and who is wearing the arm.

import { drawChart } from "./chart.js";
import { $, capital, fill, make, movesLimb, percent, show, usesCalibration, write } from "./dom.js";
import { act, records, wearer } from "./link.js";
import { TESTS } from "./try.js";

const PURPOSES = {
  train: "Full calibration",
  adapt: "Electrodes put back on",
  learn: "Movement added or replaced",
  position: "Position added",
  learnt: "With what it has learnt in use",
  file: "Saved calibration",
};
const when = (time) => new Date(1000 * time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

export function render({ classes, learning }) {
  const { history, wearers, present } = records;
  write("history-title", `History: ${wearer().name}`);
  show("no-entries", !history.length);
  fill("entries", history, entry);
  showProgress(history);

  show("learning", classes && learning);
  if (learning) showLearning(learning);

  fill("wearers", wearers.map(({ name }) => name), (name, number) =>
    make("button", { onclick: () => number === records.present || act("switch", { wearer: number }) }, name));
  [...$("wearers").children].forEach((button, number) => (button.ariaPressed = number === present));
  write("rename", `Rename “${wearer().name}”`);
}

function entry(each) {
  const { time, note, tests } = each;
  const facts = [PURPOSES[note.purpose] ?? "Calibration"];
  if (note.quality !== null) facts.push(`${percent(note.quality)} recognised`);
  if (note.discarded && !each.in_use) facts.push("discarded");
  return make("li", { className: "row spread" },
    make("div", {},
      make("b", {}, when(time)),
      make("p", {}, facts.join(" · ")),
      make("p", { className: "quiet" }, note.movements.map(capital).join(", ")),
      ...tests.map((test) => make("p", { className: "quiet" }, score(test)))),
    offer(each));
}

function score({ kind, time, trials, completed, seconds }) {
  const pace = seconds === null ? "" : `, in ${seconds.toFixed(1)} s each`;
  return `${TESTS[kind] ?? kind}, ${when(time)}: ${Math.round(completed * trials)} of ${trials} completed${pace}`;
}

function offer({ name, in_use, interrupted, fingerprint }) {
  if (in_use) return make("b", { className: "good" }, "✓ In use");
  if (interrupted) return make("span", { className: "quiet" }, "Not finished");
  if (!fingerprint) return make("button", { onclick: () => act("review", { entry: name }) }, "See its result");
  const use = async () => (await act("live", { entry: name })) && $("history-title").focus();
  return usesCalibration(movesLimb(make("button", { onclick: use }, "Use this one")));
}

function showProgress(history) {
  const checked = history.filter(({ note }) => note.quality !== null && !note.discarded && note.purpose === "train");
  const tests = history.flatMap((each) => each.tests);
  const series = [
    ["Movements recognised", checked.map(({ time, note }) => [time, note.quality])],
    ...Object.entries(TESTS).map(([kind, title]) =>
      [`${title}, completed`, tests.filter((test) => test.kind === kind).map(({ time, completed }) => [time, completed])]),
  ];
  show("progress-card", series.some(([, points]) => points.length));
  if (!$("progress-card").hidden) drawChart("chart", "legend", series);
}

function showLearning({ words, has_learnt, changed }) {
  const since = has_learnt ? "It has changed since the last calibration" : "Nothing has changed since the last calibration";
  write("learning-state", `${words} ${since}${changed ? `, most recently on ${when(changed)}` : ""}.`);
  show("unlearn", has_learnt);
}

$("unlearn").onclick = async () => (await act("unlearn")) && $("history-title").focus();
$("naming").onsubmit = async (event) => {
  event.preventDefault();
  const [action, name] = [event.submitter.value, $("wearer-name").value];
  if (await act(action, action === "enrol" ? { name } : { ...wearer(), name })) event.target.reset();
};
