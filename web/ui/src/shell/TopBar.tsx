import { useEffect } from "preact/hooks";
import { access, call, hasRole } from "../api/client";
import { useAction } from "../api/hooks";
import { live } from "../api/live";
import type { Session } from "../api/types";
import { href, place } from "../common/router";
import { useStore } from "../common/store";
import { Badge, Failure } from "../common/widgets";
import { summarize } from "../overview/health";

const TABS = [
  { label: "Overview", views: ["overview"] },
  { label: "Editor", views: ["editor", "activate"], role: "engineer" as const },
  { label: "Incidents", views: ["incidents", "events"] },
  { label: "Revisions", views: ["revisions", "report"] },
  { label: "Change log", views: ["changes"] },
  { label: "Settings", views: ["settings"] },
];

function Health() {
  const { status, stale } = useStore(live);
  const { tone, label } = summarize(status, stale);
  const name = status?.name ?? "Safespan";
  useEffect(() => {
    document.title = `${name}: ${label}`;
  }, [name, label]);
  return (
    <a class="health" href={href("overview")} aria-live="polite">
      <Badge tone={tone}>{label}</Badge>
    </a>
  );
}

export function TopBar({ session }: { session: Session }) {
  const view = useStore(place)[0] || "overview";
  const action = useAction();
  async function logOut() {
    await call("POST", "/logout");
    access.set("login-required");
  }
  return (
    <>
      <header class="top-bar">
        <span class="brand">
          <img src="/icon.svg" alt="" />
          <span>Safespan</span>
        </span>
        <nav aria-label="Views">
          {TABS.filter((tab) => hasRole(tab.role ?? "viewer")).map(({ label, views }) => (
            <a
              href={href(...views.slice(0, 1))}
              aria-current={views.includes(view) ? "page" : undefined}
            >
              {label}
            </a>
          ))}
        </nav>
        <Health />
        <span class="user" title={session.role}>
          {session.name}
        </span>
        <button onClick={() => action.run(logOut)}>Log out</button>
      </header>
      <Failure error={action.error} />
    </>
  );
}
