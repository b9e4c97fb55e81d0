import { useState } from "preact/hooks";
import { Input } from "./widgets";

/** Asks twice. `onValue` gets an empty text while the two differ. */
export function NewPassword({
  label,
  onValue,
}: {
  label: string;
  onValue: (password: string) => void;
}) {
  const [[first, second], setBoth] = useState(["", ""]);
  function change(password: string, repeated: string) {
    setBoth([password, repeated]);
    onValue(password === repeated ? password : "");
  }
  return (
    <>
      <Input
        label={label}
        help="At least 8 characters."
        type="password"
        required
        minLength={8}
        autocomplete="new-password"
        value={first}
        onValue={(text) => change(text, second)}
      />
      <Input
        label="Repeat the password"
        problem={first.startsWith(second) ? undefined : "The two passwords differ."}
        type="password"
        required
        autocomplete="new-password"
        value={second}
        onValue={(text) => change(first, text)}
      />
    </>
  );
}
