/** Requests to the two services. */

/** The application lies in a folder below the API. */
export const API = new URL("..", document.baseURI).href.replace(/\/$/, "");
export const MEDIA = document.querySelector<HTMLMetaElement>("meta[name=media-server]")?.content ?? "";

export const enc = encodeURIComponent;

export class Refusal extends Error {
  constructor(
    /** 0 if the server was not reached. */
    readonly status: number,
    message: string,
    readonly body: Record<string, unknown> = {},
  ) {
    super(message.charAt(0).toUpperCase() + message.slice(1));
  }
}

export const isStatus = (error: unknown, ...statuses: number[]): boolean =>
  error instanceof Refusal && statuses.includes(error.status);

export function refusal(status: number, text: string): Refusal {
  if (status === 0) return new Refusal(0, "The server cannot be reached. Check your connection, and try again.");
  try {
    const body = JSON.parse(text);
    return new Refusal(status, body.message ?? body.error ?? `The server answered ${status}.`, body);
  } catch {
    return new Refusal(status, text.startsWith("<") || !text ? `The server answered ${status}.` : text);
  }
}

export async function fetched(url: string, init: RequestInit = {}): Promise<Response> {
  const response = await fetch(url, { credentials: "include", ...init }).catch(() => {
    throw refusal(0, "");
  });
  if (!response.ok) throw refusal(response.status, await response.text());
  return response;
}

export type Parameters = Record<string, string | number | boolean | string[] | null | undefined>;

/** With its question mark. What is empty is left out, unless it stands in an array. */
export function queryOf(parameters: Parameters): string {
  const pairs = Object.entries(parameters).flatMap(([name, value]) =>
    Array.isArray(value) ? value.map((item) => [name, item]) : value ? [[name, String(value)]] : [],
  );
  return pairs.length ? `?${new URLSearchParams(pairs)}` : "";
}

export async function get<T>(path: string, parameters: Parameters = {}): Promise<T> {
  return (await fetched(API + path + queryOf(parameters))).json();
}

export async function send<T = unknown>(method: string, path: string, body?: unknown): Promise<T> {
  const content = body instanceof Blob ? body : JSON.stringify(body);
  return (await fetched(API + path, { method, body: content, headers: { "Content-Type": "application/json" } })).json();
}

const remembered = new Map<string, Promise<unknown>>();

/** Loads something once, until `forget` is called. A failure is not kept. */
export function remember<T>(key: string, load: () => Promise<T>): Promise<T> {
  const loading = (remembered.get(key) as Promise<T> | undefined) ?? load();
  remembered.set(key, loading);
  loading.catch(() => remembered.delete(key));
  return loading;
}

export const forget = (): void => remembered.clear();
