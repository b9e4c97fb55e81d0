import { useState } from "preact/hooks";
import { call, refreshSession } from "../api/client";
import { useGet } from "../api/hooks";
import { Dialog } from "../common/Dialog";
import { NewPassword } from "../common/NewPassword";
import { Check, Failure, Input, Panel, Select, Table, Time } from "../common/widgets";
import { ROLE_OPTIONS } from "./roles";

interface Account {
  id: number;
  name: string;
  role: string;
  created: string;
}

function AccountDialog({ account, onClose }: { account?: Account; onClose: () => void }) {
  const [name, setName] = useState("");
  const [role, setRole] = useState(account?.role ?? "viewer");
  const [withPassword, setWithPassword] = useState(!account);
  const [password, setPassword] = useState("");
  const body = { role, password: withPassword ? password : undefined };
  const save = () =>
    account
      ? call("PATCH", `/accounts/${account.id}`, body).then(refreshSession)
      : call("POST", "/accounts", { name, ...body });
  return (
    <Dialog
      title={account ? `Account ${account.name}` : "New account"}
      confirm="Save"
      disabled={withPassword && !password}
      onConfirm={save}
      onClose={onClose}
    >
      {!account && (
        <Input
          label="Name"
          required
          autocomplete="off"
          autocapitalize="none"
          value={name}
          onValue={setName}
        />
      )}
      <Select label="Role" value={role} options={ROLE_OPTIONS} onValue={setRole} />
      {account && (
        <Check checked={withPassword} onValue={setWithPassword}>
          Set a new password
        </Check>
      )}
      {withPassword && <NewPassword label="Password" onValue={setPassword} />}
    </Dialog>
  );
}

export function Accounts() {
  const { data, error, reload } = useGet<{ accounts: Account[] }>("/accounts");
  const [editing, setEditing] = useState<{ account?: Account }>();
  const [removing, setRemoving] = useState<Account>();
  function close() {
    setEditing(undefined);
    setRemoving(undefined);
    reload();
  }
  return (
    <Panel title="Accounts" actions={<button onClick={() => setEditing({})}>Add account</button>}>
      <Failure error={error} />
      <Table columns={["Name", "Role", "Created", ""]}>
        {data?.accounts.map((account) => (
          <tr key={account.id}>
            <td>{account.name}</td>
            <td>{account.role}</td>
            <td>
              <Time iso={account.created} />
            </td>
            <td class="tight links">
              <button
                class="link"
                aria-label={`Change ${account.name}`}
                onClick={() => setEditing({ account })}
              >
                Change
              </button>
              <button
                class="link"
                aria-label={`Remove ${account.name}`}
                onClick={() => setRemoving(account)}
              >
                Remove
              </button>
            </td>
          </tr>
        ))}
      </Table>
      {editing && <AccountDialog account={editing.account} onClose={close} />}
      {removing && (
        <Dialog
          title={`Remove ${removing.name}?`}
          confirm="Remove"
          onConfirm={() => call("DELETE", `/accounts/${removing.id}`)}
          onClose={close}
        >
          <p>The account's logins end and its API tokens stop working.</p>
        </Dialog>
      )}
    </Panel>
  );
}
