// Step 3: how good the new model is, and putting it live.

import { act } from "./daemon.js";
import { $, capital, fill, make, show, write } from "./dom.js";

const MARKS = { good: "✓", fair: "△", poor: "✗" };

export function render({ outcome, training, can_go_back }) {
  write("result-title", title(outcome, training));
  show("outcome", outcome);
  show("live", outcome?.usable && !outcome.live);
  show("back", can_go_back && !training);
  fill("summary", outcome?.summary ?? [], (line) => make("li", {}, `${line}.`));
  if (!outcome) return;

  const advice = outcome.advice.length ? outcome.advice : [outcome.usable ? "Nothing to put right." : "Redo what was missed."];
  fill("advice", advice, (line) => make("li", {}, line));
  const names = new Set([...outcome.movements.map(({ name }) => name), ...outcome.repetitions.map(([name]) => name)]);
  const rows = [...names].map((name) => [
    name,
    outcome.movements.find((movement) => movement.name === name),
    outcome.repetitions.filter(([movement]) => movement === name).sort((a, b) => a[1] - b[1]),
  ]);
  fill("qualities", rows, row);
}

function title(outcome, training) {
  if (training) return "Training…";
  if (!outcome) return "No result yet: calibrate first";
  if (!outcome.usable) return "No model could be made";
  return outcome.live ? "The new model is live" : "The new model is ready";
}

function row([name, judged, repetitions]) {
  const quality = judged?.share == null ? "Not checked" :
    `${MARKS[judged.quality]} ${capital(judged.quality)}, ${Math.floor(100 * judged.share)} %`;
  return make("tr", {},
    make("th", {}, capital(name)),
    make("td", { className: judged?.quality ?? "" }, quality),
    make("td", {}, ...repetitions.map(redoButton)));
}

function redoButton([movement, rep, verdict]) {
  const flagged = verdict !== "good";
  return make("button", {
    ariaLabel: `Redo repetition ${rep} of ${movement}${flagged ? `, ${verdict}` : ""}`,
    className: flagged ? "poor" : "",
    onclick: () => act("redo", { movement, rep }),
  }, flagged ? `${rep}: ${verdict}` : String(rep));
}

$("live").onclick = () => act("live");
$("back").onclick = async () => {
  if (await act("live", { back: true })) document.querySelector("nav [data-step=try]").click();
};
