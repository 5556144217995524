// The page's link to myocal, and through it to the daemon.

const FRAME_MS = 40;

export const setup = await (await fetch("setup")).json();
export const refusal = { text: "" };

export const instruction = (name) =>
  Object.hasOwn(setup.instructions, name) ? setup.instructions[name] : "";

// Returns whether it was done; if not, `refusal` says why.
export async function act(action, details = {}) {
  try {
    const reply = await fetch("act", { method: "POST", body: JSON.stringify({ action, ...details }) });
    refusal.text = reply.ok ? "" : (await reply.json()).error;
  } catch {
    refusal.text = "myocal does not answer";
  }
  return !refusal.text;
}

// Calls `render` with each view. `question` gives the first channel to trace, or "" for none.
export function watch(question, render) {
  const link = new WebSocket(new URL("view", location.href.replace("http", "ws")));
  const ask = () => link.send(question());
  link.onopen = ask;
  link.onmessage = (message) => {
    setTimeout(ask, FRAME_MS);
    render(JSON.parse(message.data));
  };
  link.onclose = () => {
    render({ lost: "myocal has stopped; start it again and open its new address" });
    setTimeout(watch, 1000, question, render);
  };
}
