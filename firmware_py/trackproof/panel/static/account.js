// Signing in and out, changing a password, and a visitor's choice of role.

import { byId, onSubmit, say, sentence, setClipped, setText } from "./dom.js";
import { canSign } from "./keys.js";
import { reconnect } from "./live.js";
import { changePassword, dismiss, signIn, signOut, visit } from "./session.js";
import { isLocked, isOperator, store, update, watch } from "./store.js";

const form = byId("sign-in-form");
const dialog = byId("account");
let unlocking = false; // A tab that only watches has asked to sign in.

async function enter({ name, password }) {
  store.person = await signIn(name, password, true);
  unlocking = false;
  form.reset();
  reconnect();
  byId("main").focus();
}

async function leave() {
  dialog.close();
  try {
    await signOut();
    location.reload(); // So that nothing of the railway or the log stays in the page.
  } catch (error) {
    say(`${sentence(error.message)} This tab has dropped your key, and can now only watch.`);
  }
}

async function change({ old, chosen, again }) {
  if (chosen !== again) throw new Error("the two new passwords differ");
  if (new Set(chosen).size < 5 || chosen.toLowerCase() === store.person.name.toLowerCase()) {
    throw new Error("a password needs at least five different characters, and can't be your name");
  }
  await changePassword(old, chosen);
  dialog.close();
  say("Your password is changed.");
}

async function swapRole({ target }) {
  const before = store.person;
  try {
    update({ person: await visit(target.value) });
    reconnect();
    await dismiss(before);
  } catch (error) {
    target.value = store.person.role;
    say(sentence(error.message));
  }
}

export function unlock() {
  unlocking = true;
  form.elements.name.value = store.person.name;
  update();
}

function openAccount() {
  const { name, role, token } = store.person;
  byId("password-form").hidden = !token;
  byId("unlock").hidden = !isLocked();
  byId("unlock").textContent = `Give your password${isOperator() ? " for commands" : ""}`;
  byId("account-name").textContent = `${name}, ${role}`;
  byId("password-form").elements.name.value = name;
  byId("password-form").querySelector(".problem").textContent = "";
  dialog.showModal();
}

function draw({ session, person, state, trouble }) {
  const asking = session !== null && (!person || unlocking);
  const opening = asking && byId("sign-in").hidden;
  byId("sign-in").hidden = !asking;
  for (const part of document.querySelectorAll(".signed-in"))
    part.hidden = asking || !(session || trouble);
  if (opening) {
    for (const open of document.querySelectorAll("dialog[open]")) open.close();
    form.elements[form.elements.name.value ? "password" : "name"].focus();
  }
  byId("session-ended").hidden = !state || unlocking;
  byId("keep-watching").hidden = !person;
  byId("notice").hidden = !session?.notice;
  setText(byId("notice"), sentence(session?.notice ?? "").replaceAll("`", '"'));
  byId("visitor").hidden = !session?.visitor;
  byId("me").hidden = !person || session?.visitor;
  if (person) setClipped(byId("me-name"), person.name);
  if (person) setText(byId("me-role"), isLocked() ? "watching only" : person.role);
}

export function startAccount() {
  byId("insecure").hidden = canSign;
  form.hidden = !canSign;
  onSubmit(form, enter);
  onSubmit(byId("password-form"), change);
  dialog.addEventListener("close", () => byId("password-form").reset());
  byId("me").addEventListener("click", openAccount);
  byId("unlock").addEventListener("click", unlock);
  byId("sign-out").addEventListener("click", leave);
  byId("visitor-role").addEventListener("change", swapRole);
  byId("keep-watching").addEventListener("click", () => {
    unlocking = false;
    update();
  });
  watch(draw);
}
