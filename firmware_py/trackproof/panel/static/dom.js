// Elements are only ever built here or in index.html, and a string is only ever a text node.

export const NARROW = matchMedia("(max-width: 700px)"); // As in the style sheets.
export const byId = (id) => document.getElementById(id);

/** `h("td.number", {title: "…"}, child, …)`. The attributes may be left out. */
export function h(description, ...children) {
  const [tag, ...classes] = description.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else setAttribute(element, name, value);
  }
  element.append(...children.filter(Boolean));
  return element;
}

export function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// These two leave alone what is right already, so that a selection or a reader isn't disturbed.

export function setText(element, text) {
  if (element.textContent !== String(text)) element.textContent = text;
}

export function setAttribute(element, name, value) {
  if (value === false || value == null) return element.removeAttribute(name);
  const text = value === true ? "" : String(value);
  if (element.getAttribute(name) !== text) element.setAttribute(name, text);
}

/** For a place of fixed size, which may cut the text short. */
export function setClipped(element, text) {
  setText(element, text);
  setAttribute(element, "title", text || null);
}

/** Unlike `disabled`, this doesn't take the focus away from a button. */
export const setOff = (button, off) => setAttribute(button, "aria-disabled", off ? "true" : null);
export const isOff = (button) => button.hasAttribute("aria-disabled");

/** Gives a function that rebuilds the element's children only if `data` has changed. */
export function filler(element, build) {
  let shown;
  return (data) => {
    const key = JSON.stringify(data);
    if (key !== shown) element.replaceChildren(...build(data));
    shown = key;
  };
}

const TOUCH_LINGERS_MS = 5000;

/** Gives a function that says whether someone may be about to press something in the element. */
export function attention(element) {
  let touched = -Infinity;
  element.addEventListener("touchstart", () => (touched = performance.now()), { passive: true });
  return () =>
    (matchMedia("(hover: hover)").matches && element.matches(":hover")) ||
    element.querySelector(":focus-visible") !== null ||
    performance.now() - touched < TOUCH_LINGERS_MS;
}

/** Runs `work` for a form, one submission at a time, and shows in the form why it failed. */
export function onSubmit(form, work) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.hasAttribute("aria-busy") || isOff(form.querySelector("[type=submit]"))) return;
    const problem = form.querySelector(".problem");
    problem.textContent = "";
    form.setAttribute("aria-busy", "true");
    try {
      await work(Object.fromEntries(new FormData(form)));
    } catch (error) {
      problem.textContent = sentence(error.message);
      form.closest("details")?.setAttribute("open", "");
      problem.scrollIntoView({ block: "nearest" });
    } finally {
      form.removeAttribute("aria-busy");
    }
  });
}

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const sentence = (text) => capital(text) + (/[.!?]$/.test(text) ? "" : ".");
export const counted = (n, noun) => `${n} ${noun}${Math.abs(n) === 1 ? "" : "s"}`;

export function listed(names, most = 6) {
  if (names.length <= most) return names.join(", ");
  return `${names.slice(0, most - 1).join(", ")} and ${names.length - most + 1} more`;
}

let fading;

/** A passing note, which is also read out. Clicks go through it. */
export function say(text) {
  byId("said").textContent = text;
  clearTimeout(fading);
  fading = setTimeout(() => (byId("said").textContent = ""), 6000);
}
