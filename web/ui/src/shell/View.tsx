import { hasRole } from "../api/client";
import { place } from "../common/router";
import { useStore } from "../common/store";
import { Notice } from "../common/widgets";
import { Workbench } from "../editor/Workbench";
import { Events } from "../incidents/Events";
import { IncidentDetail } from "../incidents/IncidentDetail";
import { Incidents } from "../incidents/Incidents";
import { Overview } from "../overview/Overview";
import { ChangeLog } from "../revisions/ChangeLog";
import { Restore } from "../revisions/Restore";
import { Revisions } from "../revisions/Revisions";
import { VerificationReport } from "../revisions/VerificationReport";
import { Settings } from "../settings/Settings";

/** The view that the address names. */
export function View() {
  const [view, part, item] = useStore(place);
  const id = Number(part);
  switch (view) {
    case "editor":
    case "activate":
      return hasRole("engineer") ? (
        <Workbench reviewing={view === "activate"} section={part} item={item} />
      ) : (
        <Notice tone="info">Only engineers and administrators may edit the configuration.</Notice>
      );
    case "incidents":
      return id ? <IncidentDetail id={id} /> : <Incidents />;
    case "events":
      return <Events />;
    case "revisions":
      return id ? <Restore id={id} /> : <Revisions />;
    case "report":
      return <VerificationReport id={id} />;
    case "changes":
      return <ChangeLog />;
    case "settings":
      return <Settings />;
    default:
      return <Overview />;
  }
}
