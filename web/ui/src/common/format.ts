import type { Parameter } from "../api/types";
import { asText, isObject, type Json } from "./json";

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

export function milliseconds(ms: number): string {
  return `${Number(ms.toFixed(3))} ms`;
}

/** The server's messages start in lower case where they follow a place. */
export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");
}

/** "a, b, c and 7 more" */
export function someOf(names: string[], shown = 4): string {
  return (
    names.slice(0, shown).join(", ") +
    (names.length > shown ? ` and ${names.length - shown} more` : "")
  );
}

export function hexadecimal(number: number): string {
  return `0x${number.toString(16).toUpperCase()}`;
}

/** A value for reading, with the unit and base of its parameter if that is known. */
export function describe(value: Json | undefined, parameter?: Parameter): string {
  if (Array.isArray(value)) {
    return value.map((item) => describe(item)).join(", ") || "none";
  }
  if (isObject(value)) {
    const members = Object.entries(value).map(([key, item]) =>
      isObject(item) ? `${key} (${describe(item)})` : `${key}: ${describe(item)}`,
    );
    return members.join(", ") || "none";
  }
  if (typeof value === "number" && parameter) {
    return parameter.hexadecimal ? hexadecimal(value) : `${value} ${parameter.unit ?? ""}`.trim();
  }
  return value === undefined || value === null || value === "" ? "–" : asText(value);
}

/** "2026-03-01 14:05:09", in the browser's time zone. */
export function localTime(iso: string): string {
  const time = new Date(iso);
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 19).replace("T", " ");
}

export function utcTime(iso: string): string {
  return `${iso.slice(0, 19).replace("T", " ")} UTC`;
}

/** Keeps the end, where similar names usually differ. */
export function clipped(text: string, length: number): string {
  const characters = [...text];
  return characters.length > length
    ? [...characters.slice(0, length - 5), "…", ...characters.slice(-4)].join("")
    : text;
}

const collator = new Intl.Collator("en", { numeric: true });

/** The members of a map, with door_2 before door_10. */
export function byName<T>(map: Record<string, T>): [string, T][] {
  return Object.entries(map).sort(([a], [b]) => collator.compare(a, b));
}
