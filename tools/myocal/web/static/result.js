// Step 3: how good the new calibration is, and using it or discarding it.

import { $, capital, fill, make, percent, show, unbroken, write } from "./dom.js";
import { act, records } from "./link.js";
import { showPatterns } from "./patterns.js";

const MARKS = { good: "✓", fair: "△", poor: "✗" };
const VERDICTS = { missed: "missed", outlying: "unusual", interrupted: "cut short" };
const isPoor = (outcome) => outcome?.movements.some(({ quality }) => quality === "poor");
let discarded = false;

export function render({ outcome, training, classes, can_redo, levels }) {
  if (training) discarded = false;
  write("result-title", title(outcome, training, classes));
  show("outcome", outcome);
  show("verdict", outcome && !outcome.live);
  show("live", outcome?.usable);
  write("discard-keeps", classes ? "keep the one in use" : "");
  $("live").classList.toggle("primary", !isPoor(outcome)); // or it is not what the page suggests
  fill("summary", outcome?.summary ?? [], (line) => make("li", {}, `${unbroken(line)}.`));
  show("failure", outcome?.detail);
  write("failure-detail", outcome?.detail ?? "");
  show("new-patterns-card", outcome && records.new_patterns);
  if (outcome && records.new_patterns) showPatterns("new-patterns", records.new_patterns, levels);
  if (!outcome) return;

  const advice = outcome.advice.length ? outcome.advice : [outcome.usable ? "Nothing to put right." : "Redo what was missed."];
  fill("advice", advice, (line) => make("li", {}, unbroken(line)));
  const names = new Set([...outcome.movements.map(({ name }) => name), ...outcome.repetitions.map(([name]) => name)]);
  const rows = [...names].map((name) => [
    name,
    outcome.movements.find((movement) => movement.name === name),
    outcome.repetitions.filter(([movement]) => can_redo && movement === name).sort((a, b) => a[1] - b[1]),
  ]);
  fill("qualities", rows, row);
}

function title(outcome, training, classes) {
  if (training) return "Working it out…";
  if (discarded && !outcome) return classes ? "Discarded: the calibration from before is still in use" : "Discarded";
  if (!outcome) return "No result yet: calibrate first";
  if (!outcome.usable) return "This calibration cannot be used";
  if (outcome.live) return "The new calibration is in use";
  return isPoor(outcome) ? "The new calibration has a problem" : "The new calibration is ready";
}

function row([name, judged, repetitions]) {
  const quality = judged?.share == null ? "Not checked" :
    `${MARKS[judged.quality]} ${capital(judged.quality)}, ${percent(judged.share)}`;
  return make("tr", {},
    make("th", {}, capital(name)),
    make("td", { className: judged?.quality ?? "" }, quality),
    make("td", {}, ...repetitions.map(redoButton)));
}

function redoButton([movement, rep, verdict]) {
  const flagged = verdict !== "good";
  return make("button", {
    ariaLabel: `Redo repetition ${rep} of ${movement}${flagged ? `, ${VERDICTS[verdict]}` : ""}`,
    className: flagged ? "poor" : "",
    onclick: () => act("redo", { movement, rep }),
  }, flagged ? `${rep}: ${VERDICTS[verdict]}` : String(rep));
}

$("live").onclick = () => act("live");
$("discard").onclick = async () => {
  if (!(await act("discard"))) return;
  $("result-title").focus();
  discarded = true;
};
