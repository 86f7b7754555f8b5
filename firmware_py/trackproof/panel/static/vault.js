// Lets a sign-in outlast a reload, but not the tab. It is kept in the tab's own storage, sealed
// under a key in IndexedDB that scripts can't export. Neither half is of use alone.

import { signingKey, utf8, withUnwrapped, wrap } from "./keys.js";

const ITEM = "trackproof session 1";

const done = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

async function sealer() {
  const how = { name: "AES-GCM", length: 256 };
  const fresh = await crypto.subtle.generateKey(how, false, ["encrypt", "decrypt"]);
  const opening = indexedDB.open("trackproof", 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore("keys").put(fresh, "sealer");
  const database = await done(opening);
  try {
    return await done(database.transaction("keys").objectStore("keys").get("sealer"));
  } finally {
    database.close();
  }
}

// A browser may refuse storage. Then a reload asks for the password again, and nothing else is lost.

export async function keep(person, raw) {
  try {
    const seal = await sealer();
    const sealed = [
      await wrap(seal, utf8(JSON.stringify(person)), "person"),
      raw && (await wrap(seal, raw, "key")),
    ];
    sessionStorage.setItem(ITEM, JSON.stringify(sealed));
  } catch {
    forget();
  }
}

export async function recall() {
  try {
    const [person, key] = JSON.parse(sessionStorage.getItem(ITEM));
    const seal = await sealer();
    const parse = (bytes) => JSON.parse(new TextDecoder().decode(bytes));
    return {
      ...(await withUnwrapped(seal, person, "person", parse)),
      key: key && (await withUnwrapped(seal, key, "key", signingKey)),
    };
  } catch {
    return null;
  }
}

export function forget() {
  try {
    sessionStorage.removeItem(ITEM);
  } catch {
    // Then nothing was kept.
  }
}
