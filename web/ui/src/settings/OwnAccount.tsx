import { useState } from "preact/hooks";
import { access, call, currentSession } from "../api/client";
import type { Session } from "../api/types";
import { Dialog } from "../common/Dialog";
import { NewPassword } from "../common/NewPassword";
import { Input, Notice, Panel } from "../common/widgets";

function PasswordDialog({ onChanged, onClose }: { onChanged: () => void; onClose: () => void }) {
  const [current, setCurrent] = useState("");
  const [password, setPassword] = useState("");
  async function change() {
    access.set(await call<Session>("POST", "/password", { current_password: current, password }));
    onChanged();
  }
  return (
    <Dialog
      title="Change your password"
      confirm="Change"
      disabled={!password}
      onConfirm={change}
      onClose={onClose}
    >
      <Input
        label="Current password"
        type="password"
        required
        autocomplete="current-password"
        value={current}
        onValue={setCurrent}
      />
      <NewPassword label="New password" onValue={setPassword} />
    </Dialog>
  );
}

export function OwnAccount() {
  const [changing, setChanging] = useState(false);
  const [changed, setChanged] = useState(false);
  const session = currentSession();
  return (
    <Panel
      title="Your account"
      actions={<button onClick={() => setChanging(true)}>Change password</button>}
    >
      <p>
        You are logged in as <b>{session?.name}</b>, with the role {session?.role}.
      </p>
      {changed && (
        <Notice tone="good">The password is changed, and your other logins have ended.</Notice>
      )}
      {changing && (
        <PasswordDialog onChanged={() => setChanged(true)} onClose={() => setChanging(false)} />
      )}
    </Panel>
  );
}
