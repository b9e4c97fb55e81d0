import { Download, Panel } from "../common/widgets";

export function SupportBundle() {
  return (
    <Panel
      title="Support bundle"
      actions={<Download path="/bundle">Download a support bundle</Download>}
    >
      <p>
        One ZIP file for whoever helps you: status, configurations without their notes, history,
        recordings and change log. It holds no password, token or key.
      </p>
    </Panel>
  );
}
