// Who is at the panel. A person is `{name, role, token, key}`. One with no key can only watch:
// in a new tab, which has just the cookie, or after the session has been renewed unattended.

import { API, json } from "./api.js";
import {
  canSign,
  derive,
  fromHex,
  random,
  signingKey,
  toHex,
  withUnwrapped,
  wrap,
} from "./keys.js";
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
  let { person } = store;
  if (name === null || name !== person?.name) {
    const watcher = name === null ? null : { name, role };
    person = visitor
      ? await visit(person?.role ?? "signaller")
      : ((await renew(person)) ?? watcher);
  }
  signal.throwIfAborted();
  if (!person?.token) vault.forget();
  Object.assign(store, { session, person });
  return person !== null;
}

/** A session ends with the supervisor, or with age. The railway comes back, but not the key. */
async function renew(before) {
  if (!before?.proof) return null;
  try {
    const person = await open(before.name, before.proof, true);
    await vault.keep(person, null);
    return person;
  } catch (error) {
    if (error.status === 401) return null;
    throw error;
  }
}

async function open(name, proof, cookie) {
  return { ...(await json(`${API}/sign-in`, { body: { name, proof, cookie } })), proof };
}

export async function visit(role) {
  const { key, ...person } = await json(`${API}/sign-in/visitor`, { body: { role } });
  return { ...person, key: canSign ? await signingKey(fromHex(key)) : null };
}

async function secrets(name, password) {
  const salted = await json(`${API}/sign-in/salt`, { body: { name } });
  return { ...(await derive(password, salted)), iterations: salted.iterations };
}

/** A viewer has no key. */
const withKey = (wrapper, { wrapped_key: wrapped, role }, use) =>
  wrapped ? withUnwrapped(wrapper, wrapped, role, use) : use(null);

/** With `own` false, the session is for one command, and leaves this screen's as it was. */
export async function signIn(name, password, own) {
  const { proof, wrapper } = await secrets(name, password);
  const person = await open(name, proof, own);
  return withKey(wrapper, person, async (raw) => {
    if (own) await vault.keep(person, raw);
    return { ...person, key: raw && (await signingKey(raw)) };
  });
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
  const { key, ...person } = store.person;
  const { proof, wrapper, iterations } = await secrets(person.name, old);
  if (proof !== person.proof) throw new Error("the present password is wrong");
  const salted = { salt: toHex(random(16)), iterations };
  const next = await derive(chosen, salted);
  await withKey(wrapper, person, async (raw) => {
    const wrapped_key = raw && (await wrap(next.wrapper, raw, person.role));
    await post(`${API}/password`, { proof, ...salted, new_proof: next.proof, wrapped_key });
    Object.assign(person, { proof: next.proof, wrapped_key });
    store.person = { ...person, key };
    await vault.keep(person, key ? raw : null);
  });
}
