import { parseJson } from "../common/json";
import { Store } from "../common/store";
import { ROLES, type Problem, type Role, type Session } from "./types";

export const API = "/api/v1";

/** Who is logged in, or what it takes to get there. */
export const access = new Store<Session | "unknown" | "setup-required" | "login-required">(
  "unknown",
);

export class ApiError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly problems: Problem[] = [],
  ) {
    super(message);
  }
}

export function currentSession(): Session | undefined {
  return typeof access.value === "object" ? access.value : undefined;
}

/** Only decides what the page offers; the server checks every request itself. */
export function hasRole(needed: Role): boolean {
  const role = currentSession()?.role;
  return role !== undefined && ROLES.indexOf(role) >= ROLES.indexOf(needed);
}

async function refusal(response: Response): Promise<ApiError> {
  const body = (await response.json().catch(() => ({}))) as {
    error?: { code: string; message: string; problems?: Problem[] };
  };
  const { code, message, problems } = body.error ?? {
    code: "unreadable",
    message: `The gateway answered with status ${response.status}.`,
  };
  if (code === "login-required" || code === "setup-required") {
    access.set(code);
  }
  return new ApiError(code, message, problems);
}

/** A Blob is sent as it is, any other body as JSON. Rejects with an ApiError. */
export async function call<T>(method: string, path: string, body?: unknown): Promise<T> {
  const raw = body instanceof Blob;
  const response = await fetch(API + path, {
    method,
    headers: {
      "X-CSRF-Token": currentSession()?.csrf_token ?? "",
      "Content-Type": raw ? "application/octet-stream" : "application/json",
    },
    body: raw ? body : JSON.stringify(body),
  }).catch(() => {
    throw new ApiError("unreachable", "The gateway does not answer.");
  });
  if (!response.ok) {
    throw await refusal(response);
  }
  return (response.status === 204 ? null : parseJson(await response.text())) as T;
}

export function get<T>(path: string): Promise<T> {
  return call<T>("GET", path);
}

/** Leaves out the empty values. */
export function withQuery(path: string, values: Record<string, string>): string {
  const query = new URLSearchParams(
    Object.entries(values).filter(([, value]) => value !== ""),
  ).toString();
  return query ? `${path}${path.includes("?") ? "&" : "?"}${query}` : path;
}

export async function refreshSession(): Promise<void> {
  access.set(await get<Session>("/session"));
}
