// Small helpers. Text only ever enters the page as text nodes, never as markup.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

export function show(id, visible) {
  $(id).hidden = !visible;
}

// It only looks and sounds disabled, so that the keyboard's focus is not thrown off it.
export function disable(id, disabled) {
  $(id).ariaDisabled = disabled;
}

// Every button that can set the limb moving says so, in these words.
export function movesLimb(button) {
  button.classList.add("moves");
  button.append(" ", make("small", {}, "the limb will move"));
  return button;
}

// Using a calibration ends no pause but its own. The style sheet shows the words that are true.
export function usesCalibration(button) {
  button.classList.add("uses");
  button.append(" ", make("small", { className: "held" }, "the limb stays paused"));
  return button;
}

// Rebuilds a container only when its data has changed, so that focus stays where it is.
export function fill(id, items, build) {
  const key = JSON.stringify(items);
  if ($(id).dataset.key === key) return;
  $(id).dataset.key = key;
  $(id).replaceChildren(...items.map(build));
}

// A cleared drawing context in CSS pixels, with the canvas's width and height.
export function paint(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return [pen, width, height];
}

export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

export const percent = (share) => `${Math.round(100 * share)}\u00a0%`;

// A number stays on one line with its unit.
export const unbroken = (text) => text.replace(/(\d) (%|ms\b)/g, "$1\u00a0$2");

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
