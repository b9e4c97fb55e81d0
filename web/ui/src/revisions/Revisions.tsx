import { API, hasRole } from "../api/client";
import { usePages } from "../api/hooks";
import { live } from "../api/live";
import type { RevisionSummary } from "../api/types";
import { href } from "../common/router";
import { useSelection } from "../common/store";
import { Badge, Checksum, Heading, More, Pending, Table, Time } from "../common/widgets";

export function Revisions() {
  const running = useSelection(live, ({ status }) => status?.revision);
  const { items, error, more } = usePages<RevisionSummary & { active: boolean }>(
    "/revisions",
    "revisions",
    running,
  );
  return (
    <>
      <Heading
        title="Revisions"
        detail="Every configuration that has been activated. Restoring one makes a new revision."
      />
      {items ? (
        <div class="panel">
          <Table columns={["No.", "When", "Who", "Why", "Checksum", ""]}>
            {items.map(({ revision, time, who, why, checksum, active }) => (
              <tr key={revision}>
                <th scope="row" class="tight">
                  {revision}
                </th>
                <td class="tight">
                  <Time iso={time} />
                </td>
                <td>{who}</td>
                <td>{why}</td>
                <td class="tight">
                  <Checksum value={checksum} />
                </td>
                <td class="tight links">
                  <a href={href("report", revision)}>Report</a>
                  <a href={`${API}/revisions/${revision}/file`} download>
                    File
                  </a>
                  {active ? (
                    <Badge tone="good">Active</Badge>
                  ) : (
                    hasRole("engineer") && <a href={href("revisions", revision)}>Restore</a>
                  )}
                </td>
              </tr>
            ))}
          </Table>
          {items.length === 0 && <p class="empty">Nothing has been activated yet.</p>}
        </div>
      ) : (
        <Pending error={error} />
      )}
      <More onClick={more} />
    </>
  );
}
