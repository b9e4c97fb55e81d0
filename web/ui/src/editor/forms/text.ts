// Between what is typed into a field and the value in the configuration.
import type { Parameter } from "../../api/types";
import { hexadecimal } from "../../common/format";
import { asText, type Json } from "../../common/json";

/** What is no plain number stays as it was typed: "0x101" is valid, and the gateway judges the rest. */
function parseNumber(text: string): Json {
  const whole = /^-?\d+$/.test(text);
  const number = Number(text);
  return (
    whole
      ? Number.isSafeInteger(number)
      : /^-?[\d.]+(e[+-]?\d+)?$/i.test(text) && Number.isFinite(number)
  )
    ? number
    : text;
}

export function parseText(text: string, { type }: Parameter): Json | undefined {
  const trimmed = text.trim();
  if (trimmed === "") {
    return undefined;
  }
  switch (type) {
    case "number":
    case "real":
      return parseNumber(trimmed);
    case "numbers":
      return trimmed
        .split(/[\s,]+/)
        .filter(Boolean)
        .map(parseNumber);
    case "value":
      return trimmed === "true" || trimmed === "false" ? trimmed === "true" : parseNumber(trimmed);
    default:
      return trimmed;
  }
}

export function formatText(value: Json | undefined, parameter: Parameter): string {
  if (Array.isArray(value)) {
    return value.map((item) => formatText(item, parameter)).join(", ");
  }
  return typeof value === "number" && parameter.hexadecimal && Number.isInteger(value) && value >= 0
    ? hexadecimal(value)
    : asText(value);
}

export function rangeOf(parameter: Parameter): string {
  const { type, minimum, maximum } = parameter;
  if (minimum === undefined || maximum === undefined) {
    return "";
  }
  if (type === "octets") {
    return `Hex, ${minimum === maximum ? minimum : `${minimum} to ${maximum}`} octets.`;
  }
  return type === "number"
    ? `${formatText(minimum, parameter)} to ${formatText(maximum, parameter)}.`
    : "";
}
