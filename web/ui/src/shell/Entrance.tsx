import { useState } from "preact/hooks";
import { access, call } from "../api/client";
import { useAction } from "../api/hooks";
import type { Session } from "../api/types";
import { NewPassword } from "../common/NewPassword";
import { Failure, Form, Input } from "../common/widgets";

/** Takes the token out of the address, so that it stays out of bookmarks. */
function takeSetupToken(): string {
  const token = /^#setup=(.+)/.exec(location.hash)?.[1];
  if (token) {
    history.replaceState(null, "", location.pathname);
  }
  return token ?? "";
}

/** The first set-up, or the login. */
export function Entrance({ firstTime }: { firstTime: boolean }) {
  const [linkedToken] = useState(takeSetupToken);
  const [token, setToken] = useState(linkedToken);
  const [name, setName] = useState("");
  const [password, setPassword] = useState("");
  const action = useAction();

  async function enter() {
    access.set(
      await (firstTime
        ? call<Session>("POST", "/setup", { token: token.trim(), name, password })
        : call<Session>("POST", "/login", { name, password })),
    );
  }

  return (
    <main class="entrance">
      <p class="brand">
        <img src="/icon.svg" alt="" />
        Safespan
      </p>
      <div class="panel">
        <Form onSubmit={() => action.run(enter)}>
          <h1>{firstTime ? "Set up this gateway" : "Log in"}</h1>
          {firstTime && (
            <p class="muted">
              There is no default password. Make the first administrator's account.
            </p>
          )}
          {firstTime && (!linkedToken || action.error) && (
            <Input
              label="Set-up token"
              help="The gateway printed it when it started."
              required
              autocomplete="off"
              value={token}
              onValue={setToken}
            />
          )}
          <Input
            label="Name"
            required
            autofocus
            autocomplete="username"
            autocapitalize="none"
            value={name}
            onValue={setName}
          />
          {firstTime ? (
            <NewPassword label="Password" onValue={setPassword} />
          ) : (
            <Input
              label="Password"
              type="password"
              required
              autocomplete="current-password"
              value={password}
              onValue={setPassword}
            />
          )}
          <Failure error={action.error} />
          <button class="primary" disabled={action.busy || (firstTime && !password)}>
            {firstTime ? "Create administrator" : "Log in"}
          </button>
        </Form>
      </div>
    </main>
  );
}
