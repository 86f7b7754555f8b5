export const API = "/api/v1";
const PATIENCE_MS = 30_000;

export class Refusal extends Error {
  /** A status of 0 means that no answer came, so the request may or may not have acted. */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export async function request(url, { token, body, signal } = {}) {
  if (new URL(url, location).origin !== location.origin) throw new Error("that is another site");
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const options = {
    headers,
    cache: "no-store",
    signal: signal ?? AbortSignal.timeout(PATIENCE_MS),
  };
  if (body !== undefined) {
    headers["Content-Type"] = "application/json";
    Object.assign(options, { method: "POST", body: JSON.stringify(body) });
  }
  const response = await fetch(url, options).catch(() => {
    throw new Refusal("the unit doesn't answer", 0);
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  const said = typeof detail === "string" ? detail : `the unit answered ${response.status}`;
  throw new Refusal(said, response.status);
}

export async function json(url, options) {
  const text = await (await request(url, options)).text();
  return text ? JSON.parse(text) : null;
}

export function query(path, fields) {
  const given = Object.entries(fields).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => (value === "" || value == null ? [] : [[name, value]])),
  );
  return `${API}${path}?${new URLSearchParams(given)}`;
}
