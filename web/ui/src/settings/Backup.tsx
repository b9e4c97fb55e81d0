import { useState } from "preact/hooks";
import { access, call } from "../api/client";
import { Dialog } from "../common/Dialog";
import { Download, FileButton, Notice, Panel } from "../common/widgets";

export function Backup() {
  const [file, setFile] = useState<File>();
  const restore = () => call("POST", "/restore", file).then(() => access.set("login-required"));
  return (
    <Panel
      title="Backup"
      actions={
        <>
          <Download path="/backup">Download a backup</Download>
          <FileButton label="Restore a backup" onFile={setFile} />
        </>
      }
    >
      <p>
        A backup holds the revisions, incidents, change log and accounts. Keep it as you would keep
        a password.
      </p>
      {file && (
        <Dialog
          title={`Restore ${file.name}?`}
          confirm="Restore"
          onConfirm={restore}
          onClose={() => setFile(undefined)}
        >
          <Notice tone="warning">
            The backup's configuration runs at once, which can interrupt connections and stop the
            machine.
          </Notice>
          <p>
            Its accounts and history take the place of the present ones, and everybody is logged
            out.
          </p>
        </Dialog>
      )}
    </Panel>
  );
}
