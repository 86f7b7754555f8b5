// Who is at the panel. A person is `{name, role, token, key}`. In a new tab there is only the
// cookie, and so a person with no token, who can watch and do nothing else.

import { API, json } from "./api.js";
import { canSign, derive, fromHex, random, signingKey, toHex, withUnwrapped, wrap } from "./keys.js";
import { store, update } from "./store.js";
import * as vault from "./vault.js";

const withToken = (options) => ({ token: store.person?.token, ...options });
export const get = (url, signal) => json(url, withToken({ signal }));
export const post = (url, body = {}) => json(url, withToken({ body }));

export async function resume() {
  store.person = await vault.recall();
}

/** Asks the unit whether the session still stands. False if someone must sign in. */
export async function check(signal) {
  const session = await get(`${API}/session`, signal);
  const { name, role, visitor } = session;
  const ours = name !== null && name === store.person?.name;
  store.session = session;
  if (visitor && !(ours && store.person.token)) {
    store.person = await visit(store.person?.role ?? "signaller");
  } else if (!ours) {
    vault.forget();
    store.person = name === null ? null : { name, role };
  }
  return store.person !== null;
}

export async function visit(role) {
  const { key, ...person } = await json(`${API}/sign-in/visitor`, { body: { role } });
  return { ...person, key: canSign ? await signingKey(fromHex(key)) : null };
}

async function secrets(name, password) {
  const salted = await json(`${API}/sign-in/salt`, { body: { name } });
  return { ...(await derive(password, salted)), iterations: salted.iterations };
}

/** With `own` false, the session is for one command, and leaves this screen's as it was. */
export async function signIn(name, password, own) {
  const { proof, wrapper } = await secrets(name, password);
  const person = await json(`${API}/sign-in`, { body: { name, proof, cookie: own } });
  const take = async (raw) => {
    if (own) await vault.keep(person, raw);
    return { ...person, key: raw && (await signingKey(raw)) };
  };
  const wrapped = person.wrapped_key;
  return wrapped ? withUnwrapped(wrapper, wrapped, person.role, take) : take(null);
}

export const dismiss = (person) => json(`${API}/sign-out`, { token: person.token, body: {} });

/** The key is dropped first, so that it goes even if the unit can't be reached. */
export async function signOut() {
  const { person } = store;
  vault.forget();
  update({ person: { name: person.name, role: person.role } });
  await dismiss(person);
}

export async function changePassword(old, chosen) {
  const { name, role, wrapped_key: wrapped } = store.person;
  const { proof, wrapper, iterations } = await secrets(name, old);
  const salted = { salt: toHex(random(16)), iterations };
  const next = await derive(chosen, salted);
  const rewrap = (raw) => wrap(next.wrapper, raw, role);
  const wrapped_key = wrapped && (await withUnwrapped(wrapper, wrapped, role, rewrap).catch(wrong));
  await post(`${API}/password`, { proof, ...salted, new_proof: next.proof, wrapped_key });
  store.person = await signIn(name, chosen, true);
}

function wrong() {
  throw new Error("the present password is wrong");
}
