import { useState } from "preact/hooks";
import { call, hasRole } from "../api/client";
import { useGet } from "../api/hooks";
import { Dialog } from "../common/Dialog";
import { Failure, Input, Notice, Panel, Select, Table, Time } from "../common/widgets";
import { ROLE_OPTIONS } from "./roles";

interface Token {
  id: number;
  name: string;
  account: string;
  role: string;
  expires: string | null;
  secret?: string;
}

function TokenDialog({ onMade, onClose }: { onMade: (token: Token) => void; onClose: () => void }) {
  const [name, setName] = useState("");
  const [role, setRole] = useState("viewer");
  const [days, setDays] = useState("365");
  const make = () =>
    call<Token>("POST", "/tokens", {
      name,
      role,
      expires_days: days ? Number(days) : undefined,
    }).then(onMade);
  return (
    <Dialog title="New API token" confirm="Create" onConfirm={make} onClose={onClose}>
      <Input label="Name" help="What will use it." required value={name} onValue={setName} />
      <Select
        label="Role"
        value={role}
        options={ROLE_OPTIONS.filter((option) => hasRole(option.name))}
        onValue={setRole}
      />
      <Input
        label="Days until it expires"
        help="Leave it empty for never."
        type="number"
        min={1}
        value={days}
        onValue={setDays}
      />
    </Dialog>
  );
}

export function Tokens() {
  const { data, error, reload } = useGet<{ tokens: Token[] }>("/tokens");
  const [adding, setAdding] = useState(false);
  const [made, setMade] = useState<Token>();
  const [revoking, setRevoking] = useState<Token>();
  function close() {
    setAdding(false);
    setRevoking(undefined);
    reload();
  }
  return (
    <Panel title="API tokens" actions={<button onClick={() => setAdding(true)}>Add token</button>}>
      <Failure error={error} />
      {made && (
        <Notice tone="good">
          <p>
            Copy the token for <b>{made.name}</b> now. It is not shown again.
          </p>
          <code class="secret">{made.secret}</code>
        </Notice>
      )}
      {data?.tokens.length ? (
        <Table columns={["Name", "Account", "Role", "Expires", ""]}>
          {data.tokens.map((token) => (
            <tr key={token.id}>
              <td>{token.name}</td>
              <td>{token.account}</td>
              <td>{token.role}</td>
              <td>{token.expires ? <Time iso={token.expires} /> : "never"}</td>
              <td class="tight">
                <button
                  class="link"
                  aria-label={`Revoke ${token.name}`}
                  onClick={() => setRevoking(token)}
                >
                  Revoke
                </button>
              </td>
            </tr>
          ))}
        </Table>
      ) : (
        <p class="muted">A token lets a script use the API without a password. There is none.</p>
      )}
      {adding && <TokenDialog onMade={setMade} onClose={close} />}
      {revoking && (
        <Dialog
          title={`Revoke ${revoking.name}?`}
          confirm="Revoke"
          onConfirm={() => call("DELETE", `/tokens/${revoking.id}`).then(() => setMade(undefined))}
          onClose={close}
        >
          <p>Whatever uses this token loses its access at once.</p>
        </Dialog>
      )}
    </Panel>
  );
}
